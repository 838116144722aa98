// The faults that play out over time, seen by a master that only sends bytes and listens.
import assert from "node:assert/strict";
import { toHex } from "../../../lib/base/bytes.ts";
import { sleep } from "../../../lib/base/clock.ts";
import { VirtualClock } from "../../../lib/base/virtual_clock.ts";
import { parseBench } from "../../../lib/bench/bench_file.ts";
import { parseFault } from "../../../lib/bench/sim/faults.ts";
import { simulatedPort } from "../../../lib/bench/sim/simulated_port.ts";
import { Simulator } from "../../../lib/bench/sim/simulator.ts";
import { Project, until } from "../../support/cli.ts";
import { frame, simulated } from "../../support/devices.ts";

const MAP = `registers: {
    a: { table: holding, address: 0, type: uint16, writable: true, safe: 0 },
    b: { table: holding, address: 1, type: uint16 } }`;
const benchOn = (port) =>
  `buses: { main: { port: "${port}", baud: 115200 }, other: { port: second } }
devices:
  it: { model: modbus, bus: main, address: 1, ${MAP} }
  next: { model: modbus, bus: main, address: 2, ${MAP} }
  far: { model: modbus, bus: other, address: 1, ${MAP} }
simulation: { inputs: { it.b: 222 } }`;
const GATEWAY = "tcp://127.0.0.1:1";

const hex = (text) => toHex(frame(text));
const WRITE_7 = "01 06 00 00 00 07 CRC";
const READ_A = "01 03 00 00 00 01 CRC";
const READ_B = "01 03 00 01 00 01 CRC";
const holds = (byte) => hex(`01 03 02 00 ${byte} CRC`);

function bench(faults, port = "serial") {
  const clock = new VirtualClock();
  const bench = parseBench(benchOn(port), "bench.yaml");
  const simulator = new Simulator(bench, clock, faults.map((spec) => parseFault(spec, bench)));
  const openers = {
    main: simulatedPort(simulator, "main"),
    other: simulatedPort(simulator, "other"),
  };
  return {
    wait: (ms) => sleep(clock, ms),
    held: (device = "it") => simulator.twins.get(device).output("a"),
    async connect(bus = "main") {
      const heard = [];
      const port = await openers[bus]({
        data: (bytes) => heard.push([Math.round(clock.now() / 100) * 100, toHex(bytes)]),
        lost: () => heard.push("lost"),
      });
      const send = (text) => port.write(frame(text));
      const ask = async (text) => {
        send(text);
        await sleep(clock, 50);
        return heard.pop()?.[1];
      };
      return { heard, send, ask, close: port.close };
    },
  };
}

Deno.test("queue: each request is served in turn, and a write takes effect then", async () => {
  const { connect, wait, held } = bench(["it:queue=800"]);
  const { send, heard } = await connect();
  for (const request of [WRITE_7, "02 03 00 00 00 01 CRC", READ_A, READ_B]) send(request);
  await wait(790);
  assert.equal(held(), 0);
  await wait(20);
  assert.equal(held(), 7);
  await wait(5000);
  assert.deepEqual(heard, [
    [0, hex("02 03 02 00 00 CRC")],
    [800, hex(WRITE_7)],
    [1600, holds("07")],
    [2400, holds("DE")],
  ]);
});

Deno.test("queue: a reply outlives its connection, unless the gateway converts", async () => {
  for (
    const [port, request, replies] of [
      [GATEWAY, WRITE_7, [[800, hex(WRITE_7)]]],
      [`modbus-${GATEWAY}`, "00 01 00 00 00 06 01 06 00 00 00 07", []],
    ]
  ) {
    const { connect, wait, held } = bench(["it:queue=800"], port);
    const first = await connect();
    first.send(request);
    await first.close();
    const second = await connect();
    await wait(1000);
    assert.deepEqual([held(), first.heard, second.heard], [7, [], replies]);
  }
});

Deno.test("restart: it strikes once, after N requests, and empties a queue", async () => {
  const { ask } = await bench(["it:restart,after=2"]).connect();
  const replies = [];
  for (const request of [WRITE_7, READ_A, READ_A, WRITE_7, READ_A]) {
    replies.push(await ask(request));
  }
  assert.deepEqual(replies, [hex(WRITE_7), holds("07"), holds("00"), hex(WRITE_7), holds("07")]);

  const { connect, wait } = bench(["it:queue=800", "it:restart,after=1"]);
  const { send, heard } = await connect();
  for (const request of [WRITE_7, READ_A]) send(request);
  await wait(5000);
  assert.deepEqual(heard, [[800, holds("00")]]);
});

Deno.test("restart: bare, it waits until an output is driven, and any bus sees it", async () => {
  const { connect, held } = bench(["it:restart"]);
  const [main, other] = [await connect(), await connect("other")];
  for (let i = 0; i < 10; i++) await main.ask(READ_A);
  await main.ask(WRITE_7);
  assert.equal(held(), 7);
  await other.ask(READ_A);
  assert.equal(held(), 0);

  const { it, twin, clock } = simulated("model: chino-jj, address: 1, output: { max: 60 }", {
    faults: ["it:restart"],
  });
  let [cycles, percent] = [0, 0];
  twin.powerCycle = () => [cycles, percent] = [cycles + 1, twin.output()];
  await it.setManualOutput(40);
  await sleep(clock, 1000);
  for (let i = 0; i < 3; i++) await it.read();
  assert.ok(cycles === 1 && percent > 0, `${cycles} restarts, at ${percent} %`);
});

Deno.test("restart: a share strikes again and again", async () => {
  const { ask } = await bench(["it:restart=0.3"]).connect();
  let forgotten = 0;
  for (let i = 0; i < 100; i++) {
    await ask(WRITE_7);
    if (await ask(READ_A) === holds("00")) forgotten++;
  }
  assert.ok(forgotten > 15 && forgotten < 45, String(forgotten));
});

Deno.test("half-open: a connection carries nothing more, is not reset, and a new one works", async () => {
  for (const fault of ["main:half-open", "it:half-open,after=1"]) {
    const { connect, wait, held } = bench([fault], GATEWAY);
    const first = await connect();
    assert.equal(await first.ask(WRITE_7), hex(WRITE_7));
    for (let i = 0; i < 3; i++) first.send("01 06 00 00 00 00 CRC");
    await wait(60_000);
    assert.deepEqual([first.heard, held()], [[], 7]);
    assert.equal(await (await connect()).ask(READ_A), holds("07"));
  }
});

Deno.test("loopcheck sim plays all three on its sockets", async () => {
  using project = new Project({ "bench.yaml": benchOn(GATEWAY) });
  const faults = ["it:queue=20", "main:half-open,after=2", "it:restart,after=4"];
  await using child = project.spawn(
    ["sim", "--tcp", "0", "--json", ...faults.flatMap((spec) => ["--fault", spec])],
    { stderr: "null" },
  );
  const lines = child.stdout.pipeThrough(new TextDecoderStream()).getReader();
  const port = Number(/:(\d+)"/.exec((await lines.read()).value)[1]);
  const connect = async () => {
    const socket = await Deno.connect({ hostname: "127.0.0.1", port });
    const heard = [];
    const ended = (async () => {
      for await (const bytes of socket.readable) heard.push(...bytes);
    })().catch(() => {});
    const ask = async (requests, replies) => {
      for (const request of requests) await socket.write(frame(request));
      await until(() => toHex(new Uint8Array(heard)) === replies.join(" "));
      heard.length = 0;
    };
    return { heard, ask, close: () => (socket.close(), ended) };
  };
  const first = await connect();
  await first.ask([WRITE_7, READ_B], [hex(WRITE_7), holds("DE")]);
  await first.ask([READ_B, READ_B], []);
  const second = await connect();
  await second.ask([READ_A], [holds("07")]);
  await second.ask([READ_A], [holds("00")]);
  assert.deepEqual(first.heard, []);
  await Promise.all([first.close(), second.close(), lines.cancel()]);
});

Deno.test("a fault that has no meaning is refused, with the reason", () => {
  const serial = parseBench(benchOn("/dev/none"), "bench.yaml");
  for (
    const [spec, reason, sockets] of [
      ["main:half-open", /\/dev\/none is a serial port/],
      ["it:half-open", /a pty has none. Add --tcp/, false],
      ["it:restart=5", /write restart,after=N/],
      ["it.a:restart", /has no fault "restart"/],
      ["it:queue", /queue needs a value/],
      ["it:queue=-1", /milliseconds/],
      ["it:exception=256", /one byte/],
      ...["00E5", "1e2", "1E+1", "1.5", "-1", "100%"].flatMap((text) => [
        [`it:silent,after=${text}`, /after takes a whole number/],
        [`it:exception=${text}`, /exception takes a whole number/],
        [`it:unplug=${text}`, /unplug takes a whole number/],
      ]),
    ]
  ) assert.throws(() => parseFault(spec, serial, sockets), reason, spec);
  assert.equal(parseFault("main:half-open", serial, true).kind, "half-open");
  const { value, after } = parseFault("it:exception=0x0E,after=0x1e2", serial);
  assert.deepEqual([value, after], [14, 482]);
  assert.equal(parseFault("it:drop=1e-2", serial).value, 0.01);
});
