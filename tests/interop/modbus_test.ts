import assert from "node:assert/strict";
import { join } from "node:path";
import { openPty } from "../../lib/line/port/pty.ts";
import { finish, Project, ROOT, sequenceText, until } from "../support/cli.ts";
import { runProgram, startServer, startSim } from "../support/programs.ts";

Deno.test("mbpoll reads and writes our twins, and is refused as the manuals say", async () => {
  using project = new Project({ "bench.yaml": Deno.readTextFileSync(join(ROOT, "bench.yaml")) });
  await using sim = await startSim(project);
  const mbpoll = async (flags, ...values) =>
    (await runProgram("mbpoll", [
      ..."-m rtu -b 9600 -P none -0 -1".split(" "),
      ...flags.split(" "),
      sim.port,
      ...values,
    ])).all;
  assert.match(await mbpoll("-a 1 -t 4 -r 1560", "0x93AF", "0x6275"), /Written 2/);
  assert.match(await mbpoll("-a 1 -t 3:hex -r 1560 -c 2"), /0x93AF\n.*0x6275/);
  assert.match(await mbpoll("-a 2 -t 4 -r 288", "0"), /Written 1/);
  const code = Number(/\[304\]:\s+(\d+)/.exec(await mbpoll("-a 2 -t 3 -r 304"))[1]);
  assert.ok(Math.abs(code / 65535 * 20 - 12) < 0.05);
  assert.match(await mbpoll("-a 2 -t 3 -r 305"), /Illegal data address/);
  assert.match(await mbpoll("-a 3 -t 0 -r 1000", "1", "1"), /Written 2/);
  assert.match(await mbpoll("-a 3 -t 0 -r 1000 -c 2"), /\[1000\]:\s+1\n\[1001\]:\s+1/);
  // mbpoll, like the MR-4000, puts the low word first.
  assert.match(await mbpoll("-a 4 -t 4:int -r 32", "100000"), /Written 1/);
  project.write({ "bench.yaml": project.read("bench.yaml").replace("/dev/ttyUSB0", sim.port) });
  assert.equal((await project.cli("call", "counter", "settings", "--json")).json()[0].kFactor, 100);
});

Deno.test("mbpoll reads our twins over Modbus TCP", async () => {
  using project = new Project();
  await using sim = await startSim(project, "--modbus-tcp", "0");
  const flags = `-m tcp -p ${sim.port.split(":")[2]} -0 -1 -a 1 -t 3:hex -r 1552 127.0.0.1`;
  assert.match((await runProgram("mbpoll", flags.split(" "))).all, /0x313A/);
});

const bench = (port, protocol) =>
  `buses: { main: { port: "${port}", baud: 19200, retries: 10 } }
devices:
  plc:
    model: modbus
    bus: main
    address: 7
    protocol: ${protocol}
    registers:
      temperature: { table: input, address: 0, type: int16, scale: 0.1, unit: °C }
      pressure: { table: input, address: 1, type: float32, wordOrder: low-first }
      count: { table: input, address: 3, type: uint32, wordOrder: low-first }
      door: { table: discrete, address: 1, type: bit }
      absent: { table: input, address: 99, type: int16 }
      pump: { table: coil, address: 3, type: bit, writable: true, safe: 0 }
      speed: { table: holding, address: 2, type: uint16, writable: true, safe: 5 }
      target: { table: holding, address: 4, type: int32, wordOrder: high-first, writable: true, safe: none }
      targetLow: { table: holding, address: 5, type: uint16 }
`;

const EXERCISE = sequenceText(
  `await plc.write("pump", true); await plc.write("speed", 0x1113); await plc.write("target", -2);

  const expected = { temperature: -21.5, pressure: 1013.25, count: 3e9, door: 1, pump: 1, speed: 0x1113, targetLow: 0xfffe };
  for (const [name, equals] of Object.entries(expected)) t.measure(name, await plc.read(name), { equals });
  await t.expectError("absent", () => plc.read("absent"));`,
  { devices: { plc: "modbus" } },
);

// Debian's Python, which is the one that has Debian's pymodbus.
const pymodbus = (...args) =>
  startServer("/usr/bin/python3", [join(ROOT, "tests/interop/pymodbus_server.py"), ...args], {
    stderr: "null",
  });

async function exercise(port, protocol) {
  using project = new Project({ "bench.yaml": bench(port, protocol), "test.ts": EXERCISE });
  const { code, all } = await project.cli("run", "test.ts");
  assert.equal(code, 0, all);
  assert.equal((await project.cli("call", "plc", "read", "speed")).out, "5\n");
  assert.equal((await project.cli("replay", "results")).code, 0);
}

for (const framing of ["rtu", "ascii"]) {
  Deno.test(`our master reads and writes a pymodbus server in ${framing}, over a null modem`, async () => {
    const ends = [1, 0].map((other) =>
      openPty({ data: (bytes) => ends[other].write(bytes), lost() {} })
    );
    try {
      await using _server = await pymodbus(framing, ends[0].path);
      await exercise(ends[1].path, `modbus-${framing}`);
    } finally {
      await Promise.all(ends.map((end) => end.close()));
    }
  });
}

for (const [scheme, framing] of [["tcp", "rtu"], ["modbus-tcp", "socket"]]) {
  Deno.test(`${scheme}:// works against pymodbus`, async () => {
    await using server = await pymodbus(framing, "0");
    await exercise(`${scheme}://127.0.0.1:${server.line}`, "modbus-rtu");
  });

  Deno.test(`${scheme}:// reconnects to a gateway that restarts during a run`, async () => {
    const body =
      `t.log("polling"); for (const end = Date.now() + 3000; Date.now() < end; await t.sleep(20)) t.measure("door", await plc.read("door"), { equals: 1 });`;
    await using first = await pymodbus(framing, "0");
    using project = new Project({
      "bench.yaml": bench(`${scheme}://127.0.0.1:${first.line}`, "modbus-rtu"),
      "test.ts": sequenceText(body, { devices: { plc: "modbus" } }),
      "run.jsonl": "",
    });
    const child = project.spawn(["run", "test.ts", "--json", "--record", "run.jsonl"]);
    await until(() => project.read("run.jsonl").includes('"text":"polling"'));
    await first[Symbol.asyncDispose]();
    await using _second = await pymodbus(framing, first.line);
    const [{ verdict, error, line }] = (await finish(child)).json();
    assert.equal(verdict, "pass", error?.message);
    assert.ok(line.plc.retries > 0);
    assert.equal((await project.cli("replay", "run.jsonl")).code, 0);
  });
}

Deno.test("every type and order is read, and written, as pymodbus encodes it", async () => {
  const orders = ["high-first", "low-first"];
  const values = [
    ["int64", 0, -1234567890123456],
    ["uint64", 4, 9007199254740991],
    ["float64", 8, -1013.2512345678],
    ["float32", 12, 1013.25],
    ["int16", 14, -215],
  ];
  const points = orders.flatMap((word) => orders.map((byte) => [word, byte]))
    .flatMap(([word, byte], i) =>
      values.map(([type, at, value]) => ({
        name: `${type}_${i}`,
        value,
        keys: `reference: ${40017 + 20 * i + at}, type: ${type}, wordOrder: ${word}, ` +
          `byteOrder: ${byte}, writable: true, safe: none`,
      }))
    );
  await using server = await pymodbus("socket", "0");
  const mbpoll = async (flags) =>
    (await runProgram(
      "mbpoll",
      `-m tcp -p ${server.line} -a 7 -1 -t 4:hex ${flags} 127.0.0.1`.split(" "),
    )).all.match(/0x[\dA-F]{4}/g);
  const before = await mbpoll("-r 17 -c 80");
  using project = new Project({
    "bench.yaml": `buses: { main: { port: "modbus-tcp://127.0.0.1:${server.line}", retries: 10 } }
devices:
  plc:
    model: modbus
    bus: main
    address: 7
    registers:
      serial: { reference: 40032, type: text, length: 10, writable: true, safe: none }
      flag: { reference: 400001, type: bit, bit: 9, writable: true, safe: none }
      count: { reference: 40002, type: bcd32, wordOrder: high-first, writable: true, safe: none }
${points.map(({ name, keys }) => `      ${name}: { ${keys} }`).join("\n")}`,
    "test.ts": sequenceText(
      `const expected = ${JSON.stringify(Object.fromEntries(points.map((p) => [p.name, p.value])))};
      const found = await plc.readMany(Object.keys(expected));
      for (const [name, equals] of Object.entries(expected)) {
        t.measure(name, found[name], { equals });
        await plc.write(name, 0);
        await plc.write(name, equals);
      }
      t.measure("serial", await plc.readText("serial"), { equals: "SN-0042" });
      await plc.write("serial", "0123456789");
      await plc.write("serial", "SN-0042");
      await plc.write("flag", true);
      await plc.write("count", 12345678);`,
      { devices: { plc: "modbus" } },
    ),
  });
  const { code, all } = await project.cli("run", "test.ts");
  assert.equal(code, 0, all);
  assert.equal(before.length, 80);
  assert.deepEqual(await mbpoll("-r 17 -c 80"), before);
  assert.deepEqual(await mbpoll("-r 1 -c 3"), ["0x0200", "0x1234", "0x5678"]);
  assert.equal((await project.cli("replay", "results")).code, 0);
});
