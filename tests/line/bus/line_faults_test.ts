import assert from "node:assert/strict";
import { scripted, simulated } from "../../support/devices.ts";
import { simulate } from "../../support/run.ts";

const MAP = `registers: {
    a: { table: holding, address: 0, type: uint16, writable: true, safe: 0 },
    b: { table: holding, address: 1, type: uint16 },
    long: { table: holding, address: 2, type: uint32, wordOrder: high-first } }`;
const RTU = `model: modbus, address: 1, ${MAP}`;
const ASCII = `${RTU}, protocol: modbus-ascii`;

// For each protocol: two reads whose replies have one shape, and those replies for 1 and for 2.
const PROTOCOLS = {
  RTU: {
    entry: RTU,
    asks: ["01 03 00 00 00 01 84 0A", "01 03 00 01 00 01 D5 CA"],
    replies: ["01 03 02 00 01 79 84", "01 03 02 00 02 39 85"],
    damaged: "01 03 02 00 09 79 84",
    foreign: "02 03 02 00 09 CRC",
    refusal: "01 83 2A CRC",
    read: async (it, i) => (await it.read("ab"[i])).value,
  },
  ASCII: {
    entry: ASCII,
    asks: [":010300000001FB\r\n", ":010300010001FA\r\n"],
    replies: [":0103020001F9\r\n", ":0103020002F8\r\n"],
    damaged: ":0103020009F9\r\n",
    foreign: ":0203020009F0\r\n",
    refusal: ":01832A52\r\n",
    read: async (it, i) => (await it.read("ab"[i])).value,
  },
  Wisco: {
    entry: "model: ex24, address: 1",
    before: [["#01RTYXFFFFFF\r", `TYPE>${Array(24).fill(1)}\r`]],
    asks: ["#01RAIX000001\r", "#01RAIX000002\r"],
    replies: ["AI>0001\r", "AI>0002\r"],
    damaged: "AI>0G01\r",
    foreign: "RIN>9\r",
    refusal: "ERR=42\r",
    timeout: 800,
    read: async (it, i) => (await it.read(i + 1)).value,
  },
};

const bytesOf = (text) =>
  /[\r\n]$/.test(text)
    ? [...text].map((c) => c.charCodeAt(0).toString(16).padStart(2, "0"))
    : text.split(" ");
const inPieces = (text, from = 10) => bytesOf(text).map((byte, i) => [from + 16 * i, byte]);

for (
  const [
    name,
    { entry, before = [], asks, replies, damaged, foreign, refusal, read, timeout = 500 },
  ] of Object.entries(PROTOCOLS)
) {
  const [[askA, askB], [one, two]] = [asks, replies];
  const test = (what, script, check, bus = "") =>
    Deno.test(`${name}: ${what}`, async () => {
      const echoed = what.includes("echo");
      using rig = scripted(entry, [
        ...before.map(([ask, reply]) => echoed ? [ask, ask, reply] : [ask, reply]),
        ...script,
      ], { bus });
      await check((i = 0) => read(rig.it, i), rig);
    });
  const givesOne = async (read) => assert.equal(await read(), 1);

  test("an echo is stripped", [[askA, askA, one]], givesOne);
  test("an echo in pieces is stripped", [[askA, ...inPieces(askA), [400, one]]], givesOne);
  test("a reply in pieces 16 ms apart is collected", [[askA, ...inPieces(one)]], givesOne);
  test("stray bytes and other frames are passed over and counted", [[
    askA,
    "00 FF 01",
    foreign,
    one,
    "00",
  ], [askB, two]], async (read, { drivers }) => {
    assert.deepEqual([await read(0), await read(1)], [1, 2]);
    assert.ok(drivers.health().it.strayBytes > 4);
  });
  test(
    "a damaged reply is tried again",
    [[askA, damaged], [askA, one]],
    async (read, { drivers }) => {
      await givesOne(read);
      assert.partialDeepStrictEqual(drivers.health().it, { retries: 1, badChecksums: 1 });
    },
  );
  test(
    "damage every time suggests a shared address",
    Array(3).fill([askA, damaged]),
    (read) =>
      assert.rejects(read(), {
        kind: "bad-reply",
        message: /address 1 on test.*\n.*sent .*received .*\n.*Two devices/,
      }),
  );
  test(
    "a second reply suggests a shared address, and answers nothing",
    [[askA, one, [12, one]]],
    async (read) => {
      await read(0);
      await assert.rejects(read(1), /twice[^]*Two devices/);
    },
  );
  test("a late reply answers the retry, whose own reply answers nothing", [
    [askA, [timeout + 100, one]],
    [askA, [timeout + 400, one]],
    [askB, [timeout - 50, two]],
  ], async (read, { sent }) => {
    assert.deepEqual([await read(0), await read(1)], [1, 2]);
    assert.ok(sent.at(-1).at - sent.at(-2).at >= 2 * timeout);
  });
  test("a late reply does not answer the same request asked anew", [[askA, [timeout + 300, two]], [
    askA,
    [400, one],
  ]], async (read) => {
    await assert.rejects(read(), { kind: "no-reply" });
    await givesOne(read);
  }, "retries: 0");
  test("endless noise keeps the deadline", [[
    askA,
    ...Array.from({ length: 3000 }, (_, i) => [i, "55 ".repeat(9) + "55"]),
  ]], async (read, { clock, sent }) => {
    await assert.rejects(read(), { kind: "bad-reply" });
    assert.ok(clock.now() - sent.at(-1).at < timeout + 60);
  }, "retries: 0");
  test(
    "a refusal ends the wait at once, and an unknown code is kept",
    [[askA, refusal]],
    async (read, { clock, sent }) => {
      await assert.rejects(read(), { kind: "exception", message: /0x2A|42/ });
      assert.equal(Math.round(clock.now() - sent.at(-1).at), 10);
    },
  );
  test(
    "gap sets the quiet before a request",
    [[askA, one], [askB, two]],
    async (read, { sent }) => {
      await read(0).then(() => read(1));
      assert.equal(Math.round(sent.at(-1).at - sent.at(-2).at), 10 + 30);
    },
    "gap: 30",
  );
}

const [PROBE, REPLY] = [PROTOCOLS.RTU.asks[0], PROTOCOLS.RTU.replies[0]];
const WRITE = "01 06 00 00 00 05 CRC";

for (
  const [what, answers, pattern] of [["silent", [], /Outcome unknown/], ["refusing", [
    "01 86 03 CRC",
  ], /illegal data value/]]
) {
  Deno.test(`an echo is not the acknowledgement of a ${what} device, and the write counts as driven`, async () => {
    using rig = scripted(RTU, [[PROBE, PROBE, REPLY], [WRITE, WRITE, ...answers]], {
      bus: "retries: 0",
    });
    await rig.probe();
    await assert.rejects(rig.it.write("a", 5), pattern);
    assert.deepEqual([...rig.drivers.stateOf("it").touched.outputs], ["a"]);
  });
}

Deno.test("a damaged echo does not teach that the bus has none", async () => {
  using rig = scripted(RTU, [[PROBE, "01 03 00 00 00 01 84 FF", REPLY], [WRITE, WRITE]], {
    bus: "retries: 0",
  });
  await rig.probe();
  await assert.rejects(rig.it.write("a", 5), { kind: "no-reply" });
});

Deno.test("echo: false on an adapter that echoes is found by the first read", async () => {
  using rig = scripted(RTU, [[PROBE, PROBE, REPLY]], { bus: "echo: false" });
  await assert.rejects(rig.probe(), /Set echo: auto/);
});

Deno.test("data that spells an exception is still data", async () => {
  using rig = scripted("model: cdaq1416, address: 1", [
    ["01 04 01 20 00 05 CRC", "01 04 0A 00 01 00 01 00 01 00 01 00 00 CRC"],
    ["01 04 01 40 00 04 CRC", "01 04 08 01 84 02 C2 C1", [30, "00 00 00 64 06"]],
  ]);
  assert.equal((await rig.it.readAll()).length, 4);
});

Deno.test("a busy device is asked again, within the bound", async () => {
  const busy = [PROBE, "01 83 06 CRC"];
  using rig = scripted(RTU, [busy, [PROBE, REPLY], busy, busy, busy]);
  assert.equal((await rig.it.read("a")).value, 1);
  await assert.rejects(rig.it.read("a"), /device busy/);
});

Deno.test("safe-state writes do not wait out a late reply; their read-back does", async () => {
  const safe = "01 06 00 00 00 00 CRC";
  using rig = scripted(
    RTU,
    [[PROBE, REPLY], [WRITE], [safe, safe], [PROBE, "01 03 02 00 00 CRC"]],
    { bus: "retries: 0" },
  );
  await rig.probe();
  await rig.it.write("a", 5).catch(() => {});
  await rig.makeSafe();
  const [, write, secure, readBack] = rig.sent.map(({ at }) => at);
  assert.ok(secure - write < 550 && readBack - write >= 1000);
});

Deno.test("ASCII: odd length, not hex and no CR are rejected, and a colon starts afresh", async () => {
  const { asks: [ask], replies: [reply] } = PROTOCOLS.ASCII;
  using rig = scripted(ASCII, [[
    ask,
    ":010302000F9\r\n",
    ":01030200ZZF9\r\n",
    ":0103020009F1\n",
    ":01030" + reply,
  ]]);
  assert.equal((await rig.it.read("a")).value, 1);
});

Deno.test("a device's own gap satisfies one that needs more quiet", async () => {
  const faults = ["it:needs-gap=20"];
  for (const [entry, retries] of [[RTU, 1], [`${RTU}, gap: 20`, 0]]) {
    const { it, drivers } = simulated(entry, { faults });
    await it.read("a").then(() => it.read("b"));
    assert.equal(drivers.health().it.retries, retries);
  }
});

const benchOn = (port) =>
  `buses: { main: { port: "${port}" }, other: { port: second } }
devices:
  rtu: { bus: main, ${RTU} }
  ascii: { bus: main, ${ASCII.replace("address: 1", "address: 2")} }
  wisco: { bus: ${port.startsWith("modbus") ? "other" : "main"}, model: ex24, address: 3 }
simulation: { inputs: { rtu.b: 11, ascii.b: 22, wisco.9: 100 } }`;

const onBadLine = (fault, port = "first") =>
  simulate(
    `await wisco.setTypes({ 9: "K" });
    for (let i = 0; i < 5; i++) for (const [device, equals] of [[rtu, 11], [ascii, 22]]) {
      await device.write("a", i);
      t.measure("a", await device.read("a"), { equals: i });
      t.measure("b", await device.read("b"), { equals });
      t.measure("wisco", await wisco.read(9), { nominal: 100, tolerance: 5 });
    }`,
    {
      devices: { rtu: "modbus", ascii: "modbus", wisco: "ex24" },
      files: { "bench.yaml": benchOn(port) },
      faults: [fault],
    },
  );

const INJECTED = {
  "main:echo": "pass",
  "main:stray": "pass",
  "main:split": "pass",
  "main:foreign": "pass",
  "main:slow=100": "pass",
  "main:late=0.1": "pass",
  "main:drop=0.1": "pass",
  "main:lost-ack=0.1": "pass",
  "main:truncate=0.1": "pass",
  "rtu:corrupt=0.1": "pass",
  "ascii:busy=0.1": "pass",
  "main:needs-gap=9": "pass",
  "main:noise": "bad-reply",
  "main:duplicate": "bad-reply",
  "wisco:exception=5": "exception",
  "main:unplug=9": "port",
};

for (const [fault, ending] of Object.entries(INJECTED)) {
  Deno.test(`--fault ${fault} ends in ${ending}, and replays`, async () => {
    const { verdict, error, line } = await onBadLine(fault);
    assert.equal(error?.kind ?? verdict, ending, error?.message);
    const marks = Object.values(line).reduce(
      (sum, { retries, strayBytes }) => sum + retries + strayBytes,
      0,
    );
    if (ending === "pass") assert.equal(marks > 0, !/echo|split|slow/.test(fault));
  });
}

Deno.test("Modbus TCP checks transaction ids, reconnects, and puts a gateway's exceptions in words", async () => {
  const gateway = "modbus-tcp://gateway.invalid";
  for (const fault of ["main:late=0.1", "main:unplug=9", "main:split"]) {
    assert.equal((await onBadLine(fault, gateway)).verdict, "pass");
  }
  assert.match(
    (await onBadLine("rtu:exception=11", gateway)).error.message,
    /the device behind it does not/,
  );
});

Deno.test("two buses work side by side", async () => {
  const bench =
    "buses: { a: { port: a }, b: { port: b } }\ndevices: { x: { model: cdaq1662, bus: a, address: 1 }, y: { model: cdaq1662, bus: b, address: 1 } }";
  const { events } = await simulate(`await Promise.all([x.setpoint(1), y.setpoint(1)]);`, {
    devices: { x: "cdaq1662", y: "cdaq1662" },
    files: { "bench.yaml": bench },
  });
  const wire = events.filter(({ id, bytes }) => id > 0 && bytes).map(({ type }) => type);
  assert.deepEqual(wire, ["sent", "sent", "received", "received"]);
});
