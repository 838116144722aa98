import assert from "node:assert/strict";
import { join } from "node:path";
import { toLatin1 } from "../../../lib/base/bytes.ts";
import { ex24 } from "../../../lib/bench/instruments/ex24/mod.ts";
import { ascii } from "../../../lib/line/protocol/modbus_ascii.ts";
import { readRegisters } from "../../../lib/line/protocol/modbus_pdu.ts";
import { Project, ROOT } from "../../support/cli.ts";
import { benchOf, frame, scripted, simulated } from "../../support/devices.ts";
import { assertReplays, runIn } from "../../support/run.ts";

const WISCO = "model: ex24, address: 5";
const MODBUS = "model: ex24, address: 15, protocol: Modbus-ASCII, types: { 9: k, 11: 0-20MA }";
const READ_TYPES = "#05RTYXFFFFFF\r";

/** The exchange that gives these type codes from channel 1, and 0 for the rest. */
const types = (
  ...codes
) => [READ_TYPES, `TYPE>${[...codes, ...Array(24 - codes.length).fill(0)]}\r`];
const near = ({ value }, expected, by) => assert.ok(Math.abs(value - expected) <= by, `${value}`);

// Code, name, unit, uncertainty, then the bottom and the top of the range, as sent and as values.
const TYPES = [
  [1, "R", "°C", 5.4, "0000", 0, "06A4", 1700],
  [2, "S", "°C", 5.4, "0000", 0, "06A4", 1700],
  [3, "K", "°C", 4.6, "F63C", -250, "32C8", 1300],
  [4, "E", "°C", 4, "0000", 0, "2710", 1000],
  [5, "J", "°C", 3.4, "F830", -200, "1B58", 700],
  [6, "T", "°C", 2.8, "F63C", -250, "0FA0", 400],
  [7, "B", "°C", 5.6, "0000", 0, "0708", 1800],
  [8, "Pt100", "°C", 1.6, "F830", -200, "1F40", 800],
  [9, "0-100mV", "mV", 0.02, "0000", 0, "2710", 100],
  [10, "0-5V", "V", 0.002, "0000", 0, "1388", 5],
  [11, "0-10V", "V", 0.002, "0000", 0, "2710", 10],
  [12, "0-20mA", "mA", 0.02, "0000", 0, "07D0", 20],
  [13, "0-40mA", "mA", 0.02, "0000", 0, "0FA0", 40],
];

Deno.test("every type has the manual's code, range, unit and accuracy", async () => {
  for (const [code, name, unit, uncertainty, low, min, high, max] of TYPES) {
    const inside = (parseInt(high, 16) - 1).toString(16).padStart(4, "0");
    using rig = scripted(WISCO, [types(code, code, code), [
      "#05RAIX000007\r",
      `AI>${low},${high},${inside}\r`,
    ]]);
    assert.equal((await rig.it.types())[1], name);
    const [bottom, top, within] = await rig.it.readMany([1, 2, 3]);
    assert.deepEqual(bottom, { value: min, unit, status: "under", uncertainty });
    assert.deepEqual(top, { value: max, unit, status: "over", uncertainty });
    assert.equal(within.status, "ok");
  }
});

Deno.test("the probe learns the types, and readings come in the order asked", async () => {
  using rig = scripted(WISCO, [
    types(3, 12),
    ["#05RAIX000003\r", "AI>0FD1,05A\r"],
    ["#05RAIX000003\r", [600, "AI>0FD1,05A3\r"]],
    ["#05RAIFX000001\r", "AI>-0.5\r"],
  ]);
  await rig.probe();
  assert.deepEqual((await rig.it.readMany([2, 1, 2])).map((r) => r.value), [14.43, 404.9, 14.43]);
  assert.equal((await rig.it.read(1, { format: "decimal" })).value, -0.5);
  assert.deepEqual(await rig.it.readMany([]), []);
  await assert.rejects(rig.it.read(3), /channel 3 is unused/);
});

Deno.test("bad arguments send nothing", async () => {
  using rig = scripted(WISCO, []);
  await assert.rejects(rig.it.read(25), /1 to 24/);
  await assert.rejects(rig.it.readMany(9), /must be a list/);
  await assert.rejects(rig.it.read(9, { format: "bcd" }), /"hex", "decimal"/);
  await assert.rejects(rig.it.setTypes({ 9: "K", 10: "N" }), /channel 10's type must be one of/);
  await assert.rejects(rig.it.setTypes({ 9: "K", 25: "K" }), /no channel "25"/);
  await assert.rejects(rig.it.setShunt(9, 0), /0.01 to 9999.99/);
  await assert.rejects(rig.it.setShunt(9, 250.001), /multiple of 0.01/);
});

Deno.test("a write that does not hold, a refusal and an unknown type are errors", async () => {
  using rig = scripted(WISCO, [
    ["#05WTY1=3\r", "TYPE>OK\r"],
    types(5),
    ["#05WRI5=247.5\r", "RIN(5)>OK\r"],
    ["#05RRIX000010\r", "RIN>250\r"],
    ["#05WTY1=4\r", "ERR=3\r"],
    types(14),
  ]);
  await assert.rejects(rig.it.setTypes({ 1: "K" }), /reads back "J", not "K"/);
  await assert.rejects(rig.it.setShunt(5, 247.5), /reads back 250, not 247.5/);
  await assert.rejects(rig.it.setTypes({ 1: "E" }), /error 3, illegal data value/);
  await assert.rejects(rig.it.read(1), /channel 1's type reads code 14/);
});

Deno.test("Modbus ASCII reads a span by the bench's types, and refuses the rest", async () => {
  using rig = scripted(MODBUS, [[":0F0400080003E2\r\n", ":0F0406FFFB000004B039\r\n"]]);
  assert.deepEqual((await rig.it.readMany([11, 9])).map((r) => [r.value, r.unit]), [[12, "mA"], [
    -0.5,
    "°C",
  ]]);
  await assert.rejects(rig.it.read(10), /channel 10 has no type/);
  for (
    const [method, ...args] of [
      ["read", 8],
      ["read", 9, { format: "decimal" }],
      ["readIo"],
      ["types"],
      ["shunts"],
      ["setTypes", { 9: "K" }],
      ["setShunt", 9, 250],
    ]
  ) await assert.rejects(rig.it[method](...args), /Modbus ASCII cannot .*protocol: wisco/);
  assert.deepEqual([7, 8, 23, 24].map((at) => ex24.registerName("input", at)), [
    undefined,
    "channel 9",
    "channel 24",
    undefined,
  ]);
});

Deno.test("the bench entry is checked", () => {
  assert.equal(benchOf("model: ex24, address: 0").devices.it.address, 0);
  assert.throws(() => benchOf("model: ex24, address: 32"), /at most 31/);
  assert.throws(() => benchOf(MODBUS.replace("15", "0")), /broadcast/);
  assert.throws(() => benchOf(MODBUS.replace("9:", "8:")), /channels 9 to 24/);
  assert.throws(() => benchOf(`${WISCO}, protocol: modbus-ascii`), /cannot read the types/);
  assert.throws(() => benchOf(`${WISCO}, types: { 9: K }`), /only "protocol: modbus-ascii"/);
});

Deno.test("the manual's LRC example is framed, and the twin refuses its span", () => {
  const { pdu } = readRegisters("input", 0x0001, 0x0023);
  assert.equal(toLatin1(ascii.wrap({ address: 15, id: 0, pdu })), ":0F0400010023C9\r\n");
  const { answers } = simulated(MODBUS);
  answers(":0F0400010023C9\r\n", ":0F84026B\r\n");
  answers(":0F0300080001E5\r\n", ":0F83016D\r\n");
  answers(":0F0400010023C8\r\n", undefined);
  answers("0F 04 00 08 00 01 CRC", undefined);
  answers("#0FRTYXFFFFFF\r", undefined);
});

Deno.test("the twin answers the manual's commands, and only at its own address", () => {
  const { answers } = simulated("model: ex24, address: 20");
  answers("#14WTY1=1,8=12,21=9\r", "TYPE>OK\r");
  answers("#14WRI5=247.5\r", "RIN(5)>OK\r");
  answers("#14RRIX000030\r", "RIN>247.5,250\r");
  const errors = { XYZ: 1, "WTY25=1": 2, "WTY1=2,2=14": 3, "WRI5=0": 3, "WTY1=12=3": 4, RAIX01: 6 };
  for (const [command, code] of Object.entries(errors)) answers(`#14${command}\r`, `ERR=${code}\r`);
  answers("#14RTYX100083\r", "TYPE>1,3,12,9\r");
  answers("#13WRI5=247.5\r", undefined);
  answers("14 04 00 08 00 01 CRC", undefined);
  answers(":140400080001DF\r\n", undefined);
});

Deno.test("the twin keeps the old value until the next acquisition", () => {
  const { answers, twin } = simulated(WISCO);
  answers("#05WTY9=12\r", "TYPE>OK\r");
  assert.match(toLatin1(twin.answer(frame("#05RAIX000100\r"))), /^AI>00[DE].\r$/);
});

Deno.test("readIo gives the simulation's inputs in both formats, as plain JSON", async () => {
  const more = "simulation:\n  inputs: { it.2: 3.3, it.3: -40, it.di1: 1, it.do3: 1 }";
  const { it } = simulated(WISCO, { more });
  await it.setTypes({ 1: "unused", 2: "0-5V" });
  for (const format of ["hex", "decimal"]) {
    const io = await it.readIo({ format });
    assert.deepEqual(JSON.parse(JSON.stringify(io)), io);
    assert.deepEqual([io.analogue.length, io.analogue[0]], [24, null]);
    near(io.analogue[1], 3.3, 0.002);
    near(io.analogue[2], -40, 2.6);
    near(io.analogue[23], 23, 2.6);
    assert.deepEqual(io.digitalInputs, [true, false, false, false]);
    assert.deepEqual(io.digitalOutputs, [false, false, true, false]);
  }
  await it.setShunt(24, 99.95);
  const shunts = await it.shunts();
  assert.deepEqual([shunts[23], shunts[24]], [250, 99.95]);
});

for (const entry of [WISCO, MODBUS]) {
  Deno.test(`it shares a bus with an RTU device: ${entry}`, async () => {
    const more = "  source: { model: cdaq1662, bus: main, address: 1 }\n" +
      'simulation:\n  wires: ["source.1 -> it.11"]';
    const { it, device, probe, sent } = simulated(entry, { more });
    await probe();
    if (entry === WISCO) await it.setTypes({ 11: "0-20mA" });
    for (const mA of [4, 12, 19]) {
      await device("source").setCurrent(1, mA);
      const before = sent.length;
      near(await it.read(11), mA, 0.02);
      assert.equal(sent.length, before + 1);
    }
  });
}

const BENCH = `buses:
  main: { port: /dev/loopcheck-no-such-port }
devices:
  source: { model: cdaq1662, bus: main, address: 1 }
  scanner: { model: ex24, bus: main, address: 5 }
simulation:
  wires: ["source.1 -> scanner.9", "source.2 -> scanner.10"]
`;

const UNITS = [
  [[], "pass", []],
  [["scanner.9:gain=1.01"], "fail", [8, 12, 16, 19.5].map((mA) => `channel 9 at ${mA} mA`)],
  [["scanner.12:offset=15"], "fail", ["thermocouple spread"]],
];

for (const [faults, verdict, failures] of UNITS) {
  Deno.test(`ex24_inputs.ts with ${faults[0] ?? "a good unit"}: ${verdict}`, async () => {
    using project = new Project({ "bench.yaml": BENCH });
    const result = await runIn(project, join(ROOT, "sequences/ex24_inputs.ts"), { faults });
    assert.equal(result.verdict, verdict, result.error?.message);
    const failed = result.measurements.filter((m) => m.outcome === "fail").map((m) => m.name);
    assert.deepEqual(failed, failures);
    const restore = frame("#05WTY9=3,10=3,11=3,12=3,13=3,14=3\r").toHex().toUpperCase();
    assert.ok(project.read("run.jsonl").replaceAll(" ", "").includes(restore));
    await assertReplays(project, result);
  });
}
