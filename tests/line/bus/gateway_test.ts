// Gateways: their exceptions, their unit numbers, and connections that die without a word.
import assert from "node:assert/strict";
import { isExpectable } from "../../../lib/base/errors.ts";
import { parseBench } from "../../../lib/bench/bench_file.ts";
import { refusalOf } from "../../../lib/line/protocol/modbus_pdu.ts";
import { rtu } from "../../../lib/line/protocol/modbus_rtu.ts";
import { tcp } from "../../../lib/line/protocol/modbus_tcp.ts";
import { Lines } from "../../../lib/bench/drivers/lines.ts";
import { Drivers } from "../../../lib/bench/drivers/drivers.ts";
import { makeSafe } from "../../../lib/safety/safe_state.ts";
import { simulate } from "../../support/run.ts";
import { HELD, modbusReply, REGISTERS, slowBench } from "../../support/slow_bench.ts";

const RAW = "tcp://gateway.invalid:4001";
const CONVERTING = "modbus-tcp://gateway.invalid";

const exception = (frame, code) =>
  tcp.wrap({ ...tcp.unwrap(frame), pdu: Uint8Array.of(frame[7] | 0x80, code) });

Deno.test("only an exception that says no can be expected", async () => {
  for (const code of [1, 2, 3, 4, 5, 6, 8, 0x0a, 0x11]) {
    const bench = slowBench({ port: CONVERTING });
    bench.relay = (frame, _reply, delay, deliver) => deliver(exception(frame, code), delay);
    const { error } = await bench.run().call("one", "write", "a", 1);
    assert.deepEqual([error.kind, isExpectable(error)], ["exception", code < 5 || code > 0x0a]);
  }
  for (const code of [5, 6, 0x0b]) {
    const { busy, undecided, silence } = refusalOf(code, { [code]: "the maker's own" });
    assert.ok(!busy && !undecided && !silence);
  }
});

Deno.test("exception 0B is a time-out", async () => {
  const bench = slowBench({ port: CONVERTING });
  bench.relay = (frame, reply, delay, deliver) =>
    deliver(bench.requests.length === 5 ? reply : exception(frame, 0x0b), delay);
  const run = bench.run();
  const { error } = await run.call("one", "write", "a", 1);
  assert.equal(error.kind, "no-reply");
  assert.match(error.message, /3 tries[^]*0x0B[^]*Outcome unknown/);
  assert.equal((await run.call("one", "read", "b")).value.value, HELD.b);
  assert.partialDeepStrictEqual(run.drivers.health().one, {
    timeouts: 4,
    retries: 3,
    strayBytes: 0,
  });
});

Deno.test("a reply that a gateway gave up on, and passes on under the next number, is not taken", async () => {
  for (let service = 350; service < 3000; service += 90) {
    const bench = slowBench({ port: CONVERTING, service: () => service });
    const sends0B = service % 20 === 0;
    // The gateway gives whatever the device says to the request that is waiting, for 300 ms.
    let waiting;
    bench.relay = (frame, reply, delay, deliver) => {
      const { clock } = bench;
      const settle = (bytes) => {
        waiting = undefined;
        deliver(bytes, 0);
      };
      waiting = { frame, settle };
      clock.at(
        clock.now() + 300,
        () =>
          waiting?.frame === frame &&
          (sends0B ? waiting.settle(exception(frame, 11)) : waiting = undefined),
      );
      clock.at(
        clock.now() + delay,
        () =>
          waiting?.settle(tcp.wrap({ ...tcp.unwrap(waiting.frame), pdu: tcp.unwrap(reply).pdu })),
      );
    };
    const run = bench.run();
    for (const name of "ababab") {
      const { value } = await run.call("one", "read", name);
      if (value) assert.equal(value.value, HELD[name], `${service} ms`);
    }
  }
});

Deno.test("units 0 and 255 may be answered under another number, and no other unit may", async () => {
  for (const [second, expected] of [[0, HELD.b], [255, HELD.b], [2, undefined]]) {
    const bench = slowBench({ port: CONVERTING, second });
    bench.relay = (_frame, reply, delay, deliver) => deliver(reply.with(6, 9), delay);
    assert.equal((await bench.run().call("two", "read", "b")).value?.value, expected);
  }
  for (const port of ["serial", RAW]) {
    assert.throws(
      () => slowBench({ port, second: 0 }),
      /0 is the broadcast, except on a modbus-tcp/,
    );
  }
});

Deno.test("a late reply does not answer another device or run that has reached its number", async () => {
  for (const device of ["one", "two"]) {
    const bench = slowBench({ port: CONVERTING, second: 255, service: () => 900 });
    await bench.run().call("one", "read", "a");
    assert.equal((await bench.run().call(device, "read", "b")).value.value, HELD.b);
  }
});

Deno.test("silence on a gateway suggests its other mode, and not the wires", async () => {
  const hints = {
    [RAW]: "use modbus-tcp://gateway.invalid:4001",
    [CONVERTING]: "use tcp://gateway.invalid:502",
    [`${CONVERTING}:5020`]: "use tcp://gateway.invalid:5020",
  };
  for (const [port, hint] of Object.entries(hints)) {
    const bench = slowBench({ port });
    bench.deaf = () => true;
    const { message } = (await bench.run().call("one", "read", "a")).error;
    assert.ok(message.endsWith(hint) && !message.includes("A/B"), message);
  }
});

for (const port of [RAW, CONVERTING]) {
  Deno.test(`${port}: a dead connection is replaced for the last try, a new call, and safe state`, async () => {
    for (const retries of [0, 2]) {
      const bench = slowBench({ port, retries });
      const run = bench.run();
      await run.call("one", "read", "a");
      await run.call("one", "write", "a", 40);
      bench.connections.at(-1).dead = true;
      assert.equal((await run.call("one", "read", "b")).value?.value, retries ? HELD.b : undefined);
      assert.equal((await run.call("one", "read", "a")).value.value, 40);
      bench.connections.at(-1).dead = true;
      const [began, before] = [bench.clock.now(), bench.requests.length];
      assert.ok((await run.makeSafe()).outputs[0].confirmed);
      assert.deepEqual([bench.held.a, bench.connections.length], [0, 3]);
      assert.ok(bench.requests[before + 1].at - began < 200);
    }
  });
}

Deno.test("safe state gets through a real socket that has gone silent, and keep-alive is on", async () => {
  const held = { ...HELD };
  const connections = [];
  const server = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  let dead;
  const serve = async (connection) => {
    for await (const frame of connection.readable) {
      if (connection !== dead) await connection.write(modbusReply(rtu, frame, held));
    }
  };
  const serving = (async () => {
    for await (const connection of server) {
      connections.push({ connection, done: serve(connection).catch(() => {}) });
    }
  })();
  const { port } = server.addr;
  const bench = parseBench(
    `buses: { main: { port: "tcp://127.0.0.1:${port}" } }
devices: { it: { model: modbus, bus: main, address: 1, ${REGISTERS} } }`,
    "bench.yaml",
  );
  try {
    await using benchLines = new Lines().forBench(bench);
    const drivers = new Drivers(bench, { it: "it" }, {
      clock: benchLines.clock,
      transport: benchLines.line,
    });
    await drivers.perform({ id: 0, device: "it", task: "probe", priority: "normal" });
    await drivers.perform({ id: 1, device: "it", method: "write", args: ["a", 40] });
    assert.equal(held.a, 40);
    if (Deno.build.os === "linux") {
      // Timer 02 is keep-alive, with the time left in hundredths of a second.
      const peer = port.toString(16).toUpperCase().padStart(4, "0");
      const row = new RegExp(`:${peer} 01 \\S+ 02:(\\S+)`);
      assert.ok(parseInt(row.exec(Deno.readTextFileSync("/proc/net/tcp"))[1], 16) <= 1000);
    }
    dead = connections.at(-1).connection;
    assert.ok((await makeSafe(drivers, benchLines.clock)).outputs[0].confirmed);
    assert.equal(held.a, 0);
  } finally {
    server.close();
    await Promise.all([serving, ...connections.map(({ done }) => done)]);
  }
});

Deno.test("a scan keeps its connection through silent addresses", async () => {
  const bench = slowBench({ port: RAW, retries: 0 });
  bench.deaf = () => true;
  const scanner = bench.scanner();
  for (const address of [1, 2, 3]) assert.deepEqual(await scanner.look(address), []);
  assert.equal(bench.connections.length, 1);
});

Deno.test("a broadcast through a converting gateway awaits no reply", async () => {
  const { verdict, error } = await simulate(
    `await jj.broadcastStop(); t.measure("x", 1, { min: 0 });`,
    {
      devices: { jj: "chino-jj" },
      files: {
        "bench.yaml": `buses: { main: { port: "${CONVERTING}" } }
devices: { jj: { model: chino-jj, bus: main, address: 1, allow: [broadcastStop] } }`,
      },
    },
  );
  assert.equal(verdict, "pass", error?.message);
});

Deno.test("unit 0 can be simulated", async () => {
  const { verdict, error } = await simulate(`t.measure("b", await it.read("b"), { equals: 7 });`, {
    devices: { it: "modbus" },
    files: {
      "bench.yaml": `buses: { main: { port: "${CONVERTING}" } }
devices: { it: { model: modbus, bus: main, address: 0, ${REGISTERS} } }
simulation: { inputs: { it.b: 7 } }`,
    },
  });
  assert.equal(verdict, "pass", error?.message);
});
