import assert from "node:assert/strict";
import { instrumentOf } from "../../../lib/bench/instruments/models.ts";
import { validateBench } from "../../../lib/bench/validate.ts";
import { benchOf, scripted, simulated } from "../../support/devices.ts";
import { simulate } from "../../support/run.ts";

const entry = (registers, more = "") =>
  `model: modbus, address: 1, ${more} registers: { ${registers} }`;
const MODE = "type: uint16, choices: { off: 0, heat: 1, 9600: 5 }";
const WIDE = "wordOrder: high-first";
const states = async (rig) =>
  (await rig.makeSafe()).outputs.map(({ state, confirmed }) => [state, confirmed]);

/** One call on a point at 40001 whose registers hold these bytes. */
async function given(keys, bytes, method) {
  const size = bytes.split(" ").length;
  using rig = scripted(entry(`x: { reference: 40001, ${keys} }`), [
    [`01 03 00 00 00 0${size / 2} CRC`, `01 03 0${size} ${bytes} CRC`],
  ]);
  return await rig.it[method]("x");
}

Deno.test("a text, a choice, and what is neither", async () => {
  for (
    const [keys, bytes, text] of [
      ["type: text, length: 5", "41 42 43 44 45 FF", "ABCDE"],
      ["type: text, length: 6, byteOrder: low-first", "42 41 00 20 01 02", "AB"],
      [MODE, "00 01", "heat"],
    ]
  ) assert.equal(await given(keys, bytes, "readText"), text);
  for (
    const [keys, bytes, method, message] of [
      ["type: text, length: 2", "FF FF", "readText", /0xFFFF, which is not text/],
      ["type: text, length: 2, invalid: ['--']", "2D 2D", "readText", /has no value/],
      [MODE, "00 07", "readText", /code 7, which is not among its choices/],
      [`${MODE}, invalid: [7]`, "00 07", "readText", /has no value/],
      ["type: bcd16", "12 A4", "read", /0x12A4, which has a digit above 9/],
      [`type: uint64, ${WIDE}`, "00 20 00 00 00 00 00 01", "read", /9007199254740993, which a/],
    ]
  ) await assert.rejects(given(keys, bytes, method), { kind: "bad-reply", message });
});

Deno.test("an invalid value is NaN, and on neither side of the range", async () => {
  for (
    const [keys, bytes] of [
      ["type: int16, scale: 0.1, max: 300, invalid: [9999]", "27 0F"],
      ["type: int16, invalid: [1, -32768]", "80 00"],
      ["type: int16, invalid: [65535]", "FF FF"],
      ["type: bcd16, invalid: 0xFFFF", "FF FF"],
      ["type: bit, bit: 3, invalid: [0xFFFF]", "FF FF"],
      [`type: float32, ${WIDE}, invalid: [0.1]`, "3D CC CC CD"],
      [`type: uint64, ${WIDE}, invalid: [18446744073709551614]`, "FF FF FF FF FF FF FF FE"],
    ]
  ) {
    assert.deepEqual(
      await given(keys, bytes, "read"),
      { value: NaN, unit: "", status: "ok" },
      keys,
    );
  }
});

const OVEN = entry(
  `mode: { reference: 40001, ${MODE}, writable: true, safe: Off, holds: true },
    power: { reference: 40002, type: uint16, max: 90, invalid: [9], writable: true, safe: 0, holds: true },
    total: { reference: 40003, type: int64, ${WIDE}, writable: true, safe: none },
    label: { reference: 40007, type: text, length: 4, writable: true, safe: 007, holds: true },
    pump: { reference: 00001, type: bit, writable: true, safe: 0, holds: true, readAt: { reference: 10009 } },
    serial: { reference: 30001, type: text, length: 8, simulate: { text: SN-12 } }`,
  "output: { power: { max: 60 } },",
);

Deno.test("choices and texts are written, checked and made safe, within the bench's output", async () => {
  const rig = simulated(OVEN);
  const { it } = rig;
  for (
    const [name, value, message] of [
      ["mode", "heet", /Did you mean "heat"/],
      ["mode", 1, /has no choice 1/],
      ["power", 61, /0 to 60/],
      ["power", 9, /lists as invalid/],
      ["total", 2 ** 53, /to 9007199254740991/],
      ["label", "ABCDE", /holds 4 characters/],
      ["label", "A\n", /printable/],
    ]
  ) await assert.rejects(it.write(name, value), { kind: "refused", message });
  await assert.rejects(it.read("serial"), /Use readText/);
  await assert.rejects(it.readText("power"), /Use read\b/);
  assert.deepEqual(rig.sent, []);
  assert.equal(await it.readText("serial"), "SN-12");
  await it.write("mode", 9600);
  assert.equal((await it.read("mode")).value, 5);
  for (const [name, value] of [["mode", "heat"], ["label", "GO"], ["pump", 1]]) {
    await it.write(name, value);
  }
  assert.deepEqual([await it.readText("mode"), await it.readText("label")], ["heat", "GO"]);
  assert.deepEqual(await states(rig), [["off", true], ['"007"', true], ["0", true]]);
  rig.answers("01 06 00 01 00 50 CRC", "01 06 00 01 00 50 CRC");
  assert.deepEqual(await it.read("power"), { value: 80, unit: "", status: "ok" });
});

Deno.test("a text that is lost, or a value that turns invalid, has not held", async () => {
  for (
    const [name, value, frame, message] of [
      ["label", "GO", "01 06 00 06 4E 4F CRC", /label reads back "NO", not "GO"/],
      ["power", 50, "01 06 00 01 00 09 CRC", /power reads back \(no value\), not 50/],
    ]
  ) {
    const rig = simulated(OVEN);
    await rig.probe();
    await rig.it.write(name, value);
    rig.answers(frame, frame);
    await assert.rejects(rig.it.write(name, value), message);
  }
});

Deno.test("an output is read, checked and confirmed at its readAt", async () => {
  const rig = simulated(OVEN);
  await rig.probe();
  await rig.it.write("pump", 1);
  assert.equal((await rig.it.read("pump")).value, 1);
  assert.match(rig.sent.at(-1).bytes, /^01 02 00 08 00 01/);
  rig.inject("it:pump=1");
  assert.deepEqual(await states(rig), [["0", false]]);
  assert.equal(rig.twin.output("pump"), 0);
});

Deno.test("in the twin, a writable point follows its wire until it is written", async () => {
  const point = (n) => `{ reference: 4000${n}, type: uint16, writable: true, safe: 0 }`;
  const { it } = simulated(entry(`a: ${point(1)}, b: ${point(2)}`), {
    more: `simulation: { wires: ["it.a -> it.b", "it.b -> it.a"] }`,
  });
  const b = async () => (await it.read("b")).value;
  assert.equal(await b(), 0);
  await it.write("a", 7);
  assert.equal(await b(), 7);
  await it.write("b", 3);
  assert.equal(await b(), 3);
});

Deno.test("readMany joins neighbours, and spans no hole but in a block", async () => {
  const map = entry(
    `a: { reference: 30001, type: uint16 }, b: { reference: 300002, type: uint32, ${WIDE} },
    c: { reference: 30005, type: uint16 }, d: { reference: 40004, type: bit, bit: 1 },
    e: { reference: 40102, type: uint16 }, f: { reference: 40104, type: uint16 }`,
    "blocks: [{ reference: 40101, count: 4 }],",
  );
  const block = ["01 03 00 64 00 04 CRC", "01 03 08 00 00 00 05 00 00 00 06 CRC"];
  using rig = scripted(map, [
    block,
    ["01 04 00 00 00 03 CRC", "01 04 06 00 01 00 00 00 02 CRC"],
    ["01 03 00 03 00 01 CRC", "01 03 02 00 02 CRC"],
    ["01 04 00 04 00 01 CRC", "01 04 02 00 03 CRC"],
    block,
  ]);
  const found = await rig.it.readMany([..."fcbadea"]);
  assert.deepEqual(
    Object.entries(found).map(([name, { value }]) => name + value),
    ["f6", "c3", "b2", "a1", "d1", "e5"],
  );
  assert.equal((await rig.it.read("f")).value, 6);
  assert.deepEqual(await rig.it.readMany([]), {});
  await assert.rejects(rig.it.readMany("a"), /must be a list/);
  const { answers } = simulated(map, { faults: ["it:e=5", "it:f=6"] });
  answers(...block);
  answers("01 03 00 65 00 01 CRC", "01 83 02 CRC");
});

Deno.test("a stored map is the same map, and traces and check know its names", () => {
  const stored = JSON.stringify(benchOf(OVEN));
  const again = validateBench({ data: JSON.parse(stored), where: () => "a journal" });
  assert.equal(JSON.stringify(again), stored);
  const { registerName, points } = instrumentOf("modbus");
  for (const place of [["coil", 0], ["discrete", 8]]) {
    assert.equal(registerName(...place, again.devices.it), "pump");
  }
  assert.partialDeepStrictEqual(points(again.devices.it), {
    mode: { settable: true },
    serial: { settable: false },
  });
});

Deno.test("each mistake in the keys of a point is named", () => {
  const at = "reference: 40001";
  const output = `${at}, type: uint16, writable: true`;
  for (
    const [keys, pattern, more] of [
      ...[40000, 4001, 20001, 465537].map((n) => [`reference: ${n}, type: int16`, /no reference/]),
      [`${at}, address: 0, type: int16`, /give neither/],
      [`${at}, type: bit`, /bit: 0 to 15/],
      [`${at}, type: int16, bit: 2`, /needs type: bit/],
      [`${at}, type: text`, /needs a length/],
      [`${at}, type: text, length: 2, scale: 2`, /scale: a text has none/],
      [`${at}, type: float64`, /needs wordOrder/],
      [`${at}, type: int16, invalid: [999.9]`, /no raw value/],
      [`${at}, type: int16, choices: { a: 1, b: 1 }`, /same code/],
      [`${output}, choices: { a: 1 }, safe: b`, /not among its choices/],
      [`${output}, choices: { none: 1 }, safe: none`, /another name/],
      [`${output}, safe: low`, /"low" is not known/],
      [`${output}, safe: 0, invalid: [0]`, /listed as invalid/],
      [`${output}, safe: 0, readAt: { reference: 10001 }`, /readAt: .* only bits/],
      [`${output}, safe: 0`, /shuts out the safe value/, "output: { x: { min: 1 } },"],
      [`${at}, type: int32, ${WIDE}`, /partly in a block/, `blocks: [{ ${at}, count: 1 }],`],
      [`${at}, type: int16`, /at most 125/, `blocks: [{ ${at}, count: 126 }],`],
    ]
  ) assert.throws(() => benchOf(entry(`x: { ${keys} }`, more)), pattern);
  const bit = `{ ${at}, type: bit, bit: 2, writable: true, safe: 0 }`;
  for (const other of [bit, `{ ${output}, safe: 0 }`]) {
    assert.throws(() => benchOf(entry(`x: ${bit}, y: ${other}`)), /x writes holding 0 too/);
  }
});

Deno.test("no limit passes an invalid value in a run, whatever the points are named", async () => {
  const point = (n) => `{ reference: 3000${n}, type: int16, invalid: [9999] }`;
  const map = entry(`value: ${point(1)}, unit: ${point(2)}, status: ${point(3)}`);
  const { measurements } = await simulate(
    `const { unit, status } = await it.readMany(["value", "unit", "status"]);
    t.measure("low", status, { min: 0 });
    t.measure("high", status, { max: 1e6 });
    t.measure("compared", status.value < 60, { equals: true });
    t.measure("sound", unit, { equals: 0 });`,
    {
      devices: { it: "modbus" },
      files: {
        "bench.yaml": `buses: { main: { port: test } }\ndevices: { it: { bus: main, ${map} } }\n` +
          "simulation: { inputs: { it.status: 9999 } }",
      },
    },
  );
  assert.deepEqual(measurements.map(({ outcome }) => outcome), ["fail", "fail", "fail", "pass"]);
});
