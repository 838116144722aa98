// A value that an instrument cannot measure satisfies no limit. A missing thing is no refusal.
import assert from "node:assert/strict";
import { isExpectable } from "../../../lib/base/errors.ts";
import { benchText } from "../../support/cli.ts";
import { scripted, simulated } from "../../support/devices.ts";
import { simulate } from "../../support/run.ts";

function assertReading({ value, status }, expected, about) {
  assert.deepEqual([value, status], expected, about);
}

Deno.test("a type's end value outside the map's range is no measurement", async () => {
  const RANGE = "min: -50, max: 200";
  const WIDE = `wordOrder: high-first, ${RANGE}`;
  for (
    const [keys, bytes, ...expected] of [
      [`int16, scale: 0.1, ${RANGE}`, "80 00", NaN, "under"],
      [`int16, scale: 0.1, ${RANGE}`, "7F FF", NaN, "over"],
      [`int16, scale: -0.1, ${RANGE}`, "80 00", NaN, "over"],
      [`int16, scale: 0.1, ${RANGE}`, "FE 0B", -50.1, "under"],
      [`uint16, ${RANGE}`, "FF FF", NaN, "over"],
      [`uint16, ${RANGE}`, "00 00", 0, "ok"],
      ["uint16, min: 4", "00 00", NaN, "under"],
      ["uint16", "FF FF", 65535, "ok"],
      [`int32, ${WIDE}`, "80 00 00 00", NaN, "under"],
      [`int32, wordOrder: low-first, ${RANGE}`, "FF FF 7F FF", NaN, "over"],
      [`uint32, ${WIDE}`, "FF FF FF FF", NaN, "over"],
      [`float32, ${WIDE}`, "FF 7F FF FF", NaN, "under"],
      [`float32, ${WIDE}`, "7F 7F FF FF", NaN, "over"],
      [`float32, ${WIDE}`, "7F 80 00 00", NaN, "ok"],
    ]
  ) {
    const words = bytes.length > 5 ? 2 : 1;
    using rig = scripted(
      `model: modbus, address: 1, registers: { x: { table: input, address: 0, type: ${keys} } }`,
      [[`01 04 00 00 00 0${words} CRC`, `01 04 0${words * 2} ${bytes} CRC`]],
    );
    assertReading(await rig.it.read("x"), expected, `${bytes} as ${keys}`);
  }
  const { it } = simulated(
    "model: modbus, address: 1, registers: { x: { table: coil, address: 0, type: bit, min: 1 } }",
  );
  assertReading(await it.read("x"), [0, "under"]);
});

Deno.test("an EX24 value far outside its type's range is no measurement", async () => {
  const types = `TYPE>${new Array(24).fill(3).join(",")}\r`;
  for (
    const [code, ...expected] of [
      ["7FFF", NaN, "over"],
      ["8000", NaN, "under"],
      ["3364", NaN, "over"],
      ["3363", 1315.5, "over"],
      ["F5A1", -265.5, "under"],
      ["F5A0", NaN, "under"],
    ]
  ) {
    using rig = scripted("model: ex24, address: 1", [
      ["#01RTYXFFFFFF\r", types],
      ["#01RAIX000100\r", `AI>${code}\r`],
    ]);
    assertReading(await rig.it.read(9), expected, code);
  }
});

Deno.test("Cdaq1416 BCD that is negative or beyond full scale is no measurement", async () => {
  for (
    const [bytes, ...expected] of [
      ["2B 09 09 09 09 09 09 09", NaN, "over"],
      ["2B 00 05 00 00 00 00 01", NaN, "over"],
      ["2B 00 05 00 00 00 00 00", 5, "over"],
      ["2D 00 01 00 00 00 00 00", NaN, "under"],
      ["2B 00 00 00 00 00 00 00", 0, "under"],
    ]
  ) {
    using rig = scripted("model: cdaq1416, address: 1", [
      ["01 04 01 20 00 05 CRC", "01 04 0A 00 01 00 01 00 01 00 01 00 01 CRC"],
      ["01 04 01 30 00 04 CRC", `01 04 08 ${bytes} CRC`],
    ]);
    assertReading(await rig.it.read(1), expected, bytes);
  }
});

Deno.test("a JJ value of more than four digits is no measurement", async () => {
  const values = ["27 0F", "27 10", "7F FF", "80 00"].map((digits) => `${digits} 00 01 00 00`);
  using rig = scripted("model: chino-jj, address: 2", [
    ["02 04 04 4C 00 0C CRC", `02 04 18 ${values.join(" ")} CRC`],
  ]);
  const readings = Object.values(await rig.it.read());
  assert.deepEqual(readings.map(({ value }) => value), [999.9, NaN, NaN, NaN]);
});

Deno.test("an MR-4000 value that it cannot show is no measurement", async () => {
  const NONE = new Array(5).fill(NaN);
  for (
    const [rate, counts, power, expected] of [
      ["FF F6 FF FF", "93 FF 77 35 E0 FF 05 F5", "7F FE 00 00", [
        -10,
        1999999999,
        99999999,
        3276.6,
        0,
      ]],
      ["FF FF 7F FF", "94 00 77 35 E1 00 05 F5", "7F FF FF FF", NONE],
      ["00 00 80 00", "FF FF FF FF FF FF FF FF", "FF FF 80 00", NONE],
    ]
  ) {
    using rig = scripted("model: mr4000, address: 1", [[
      "01 04 00 00 00 10 CRC",
      `01 04 20 ${rate} 00 00 00 00 ${counts} 00 00 00 00 00 00 00 00 ${power} 00 00 00 00 CRC`,
    ]]);
    const { alarms: _, ...readings } = await rig.it.read();
    assert.deepEqual(Object.values(readings).map(({ value }) => value), expected);
  }
});

Deno.test("no measurement meets no limit in a sequence or its replay; a clipped one meets one side", async () => {
  const point = (address) =>
    `{ table: input, address: ${address}, type: int16, min: -50, max: 200 }`;
  const bench = benchText().replace(
    /simulation:.*/s,
    `  oven: { model: modbus, bus: main, address: 9, registers: { open: ${point(0)}, cold: ${
      point(1)
    } } }\nsimulation: { inputs: { oven.open: -32768, oven.cold: -51 } }\n`,
  );
  const { verdict, measurements } = await simulate(
    `const open = await oven.read("open");
    t.measure("open", open, { max: 60 });
    t.measure("its number", open.value, { max: 60 });
    t.measure("compared", open.value < 60, { equals: true });
    t.measure("cold", await oven.read("cold"), { max: 60 });`,
    { devices: { oven: "modbus" }, files: { "bench.yaml": bench } },
  );
  assert.equal(verdict, "fail");
  assert.deepEqual(measurements.map(({ outcome }) => outcome), ["fail", "fail", "fail", "pass"]);
});

Deno.test("t.expectError may ask for a value out of range, and not for what is not there", async () => {
  const SOURCE = "model: cdaq1662, address: 1";
  const JJ = "model: chino-jj, address: 1";
  const COUNTER = "model: mr4000, address: 1";
  const SCANNER = "model: ex24, address: 1, protocol: modbus-ascii, types: { 9: K }";
  const OVEN =
    "model: modbus, address: 1, registers: { x: { table: input, address: 0, type: int16 } }";
  for (
    const [expectable, entry, call] of [
      [false, SOURCE, (it) => it.setCurrent(3, 12)],
      [false, SOURCE, (it) => it.setpoint(1.5)],
      [false, "model: cdaq1416, address: 1", (it) => it.setMode(1, "curent")],
      [false, JJ, (it) => it.configure({ feedback: "volts" })],
      [false, JJ, (it) => it.setAlarmRelays([1, 0])],
      [false, COUNTER, (it) => it.configure({ pulseOffTime: 1 })],
      [false, SCANNER, (it) => it.types()],
      [false, SCANNER, (it) => it.read(10)],
      [false, OVEN, (it) => it.read("y")],
      [true, SOURCE, (it) => it.setCurrent(1, 21)],
      [true, SOURCE, (it) => it.configure({ baud: 9600 })],
      [true, COUNTER, (it) => it.configure({ countDivisor: 5 })],
      [true, OVEN, (it) => it.write("x", 1)],
    ]
  ) {
    await assert.rejects(
      call(simulated(entry).it),
      (error) => isExpectable(error) === expectable,
      String(call),
    );
  }
});
