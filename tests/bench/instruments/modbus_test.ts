import assert from "node:assert/strict";
import { validateBench } from "../../../lib/bench/validate.ts";
import { benchOf, scripted, simulated } from "../../support/devices.ts";

const entry = (registers, more = "") =>
  `model: modbus, address: 17, ${more} registers: { ${registers} }`;

const VALUES = [
  ["type: int16, scale: 0.1", "FF 85", -12.3],
  ["type: uint16, scale: 0.01, offset: -40", "FF FF", 615.35],
  ["type: int32, wordOrder: high-first", "FF FE 79 60", -100000],
  ["type: uint32, wordOrder: low-first", "56 78 92 34", 0x92345678],
  ["type: float32, wordOrder: high-first", "3D CC CC CD", 0.1],
  ["type: float32, wordOrder: low-first", "E9 79 C2 F6", -123.456],
  ["type: int16, byteOrder: low-first", "85 FF", -123],
  ["type: float32, wordOrder: low-first, byteOrder: low-first", "79 E9 F6 C2", -123.456],
  ["type: uint32, wordOrder: high-first, byteOrder: low-first", "34 12 78 56", 0x12345678],
  ["type: int64, wordOrder: high-first", "FF E0 00 00 00 00 00 01", -(2 ** 53 - 1)],
  ["type: uint64, wordOrder: low-first", "CD EF 89 AB 45 67 00 03", 0x3456789ABCDEF],
  ["type: float64, wordOrder: high-first", "40 09 21 FB 54 44 2D 18", Math.PI],
  [
    "type: float64, wordOrder: low-first, byteOrder: low-first, scale: 10",
    "00 00 00 00 00 00 F8 3F",
    15,
  ],
  ["type: bcd16, scale: 0.1", "12 34", 123.4],
  ["type: bcd32, wordOrder: low-first", "56 78 09 34", 9345678],
];

for (const [keys, bytes, value] of VALUES) {
  Deno.test(`${bytes} as ${keys} is ${value}, both ways`, async () => {
    const count = bytes.split(" ").length;
    const [quantity, size] = [`00 0${count / 2}`, `0${count}`];
    using rig = scripted(
      entry(
        `x: { table: holding, address: 0x6B, ${keys}, writable: true, safe: none }`,
        "writeMultiple: true,",
      ),
      [
        [`11 03 00 6B ${quantity} CRC`, `11 03 ${size} ${bytes} CRC`],
        [`11 10 00 6B ${quantity} ${size} ${bytes} CRC`, `11 10 00 6B ${quantity} CRC`],
      ],
    );
    assert.equal((await rig.it.read("x")).value, value);
    await rig.it.write("x", value);
  });
}

const OVEN = entry(
  `temperature: { table: input, address: 0, type: int16, unit: °C, max: 300, uncertainty: 1 },
    power: { table: holding, address: 4, type: uint16, min: 0, max: 60.5, writable: true, safe: 0 },
    fan: { table: coil, address: 2, type: bit, writable: true, safe: 1 },
    dose: { table: coil, address: 3, type: bit, writable: true, safe: none }`,
);

Deno.test("writes keep to the map, and safe state covers each written register that has a safe value", async () => {
  const { it, probe, makeSafe } = simulated(OVEN, { faults: ["it:temperature=301"] });
  await probe();
  assert.deepEqual(await it.read("temperature"), {
    value: 301,
    unit: "°C",
    status: "over",
    uncertainty: 1,
  });
  await assert.rejects(it.write("temperature", 1), /not marked writable/);
  await assert.rejects(it.write("power", 61), /0 to 60.5/);
  await assert.rejects(it.write("power", 60.5), /would be 61/);
  await assert.rejects(it.read("powr"), /Did you mean "power"/);
  for (const [name, value] of [["power", 50], ["fan", false], ["dose", true]]) {
    await it.write(name, value);
  }
  assert.deepEqual((await makeSafe()).outputs.map(({ output, confirmed }) => [output, confirmed]), [
    ["power", true],
    ["fan", true],
  ]);
  assert.deepEqual(
    await Promise.all(["power", "fan", "dose"].map(async (name) => (await it.read(name)).value)),
    [0, 1, 1],
  );
});

Deno.test("a register with no safe value is never written twice", async () => {
  using rig = scripted(OVEN, [["11 05 00 03 FF 00 CRC"]]);
  await assert.rejects(rig.it.write("dose", 1), /Outcome unknown/);
});

Deno.test("a map that leaves something to guess is refused", () => {
  const mistakes = [
    ["table: holding, address: 0, type: float32", /needs wordOrder/],
    [
      "table: holding, address: 0, type: int16, writable: true",
      /needs a safe value, or safe: none/,
    ],
    ["table: input, address: 0, type: int16, writable: true, safe: 0", /read-only/],
    ["table: coil, address: 0, type: int16", /only bits/],
    ["table: holding, address: 0, type: uint16, writable: true, safe: -1", /must be 0 to 65535/],
    ["address: 40001, type: int16", /"table" is missing/],
  ];
  for (const [keys, pattern] of mistakes) {
    assert.throws(() => benchOf(entry(`x: { ${keys} }`)), pattern);
  }
  const writable = "{ table: holding, address: 0, type: int16, writable: true, safe: 0 }";
  assert.throws(() => benchOf(entry(`x: ${writable}, y: ${writable}`)), /x writes holding 0 too/);
});

Deno.test("a safe value is rounded into the range, and described as it is written", async () => {
  for (
    const [keys, bytes, state] of [
      ["type: uint16, scale: 0.1, safe: 4.96", "00 32", "5"],
      ["type: uint16, scale: 10, max: 1005, safe: 1005", "00 64", "1000"],
      ["type: int16, scale: -10, min: -1005, safe: -1005", "00 64", "-1000"],
      ["type: int16, scale: 10, min: 1004, safe: 1004", "00 65", "1010"],
      ["type: int32, wordOrder: low-first, max: 65535.5, safe: 65535.5", "FF FF 00 00", "65535"],
      [
        "type: float32, wordOrder: high-first, max: 16777219, safe: 16777219",
        "4B 80 00 01",
        "16777218",
      ],
    ]
  ) {
    const [quantity, size] = bytes.length > 5 ? ["00 02", "04"] : ["00 01", "02"];
    using rig = scripted(
      entry(`x: { table: holding, address: 0, writable: true, ${keys} }`, "writeMultiple: true,"),
      [
        [`11 10 00 00 ${quantity} ${size} ${bytes} CRC`, `11 10 00 00 ${quantity} CRC`],
        [`11 03 00 00 ${quantity} CRC`, `11 03 ${size} ${bytes} CRC`],
      ],
      { bus: "echo: false" },
    );
    rig.drivers.stateOf("it").touched.outputs.add("x");
    assert.partialDeepStrictEqual((await rig.makeSafe()).outputs, [{ state, confirmed: true }]);
  }
});

Deno.test("a safe value that rounds far out of range is refused in a file, and not in a journal", () => {
  const point = (keys) =>
    entry(`x: { table: holding, address: 0, type: uint16, scale: 10, writable: true, ${keys} }`);
  assert.throws(
    () => benchOf(point("max: 5, safe: 5")),
    /x\.safe: the register cannot hold 5, .* 10, is out of range\. The nearest in range is 0/,
  );
  assert.throws(() => benchOf(point("min: 1001, max: 1002, safe: 1001")), /none in range/);
  const stored = benchOf(point("max: 5, safe: 0"));
  stored.devices.it.registers.x.safe = 5;
  validateBench({ data: JSON.parse(JSON.stringify(stored)), where: () => "a journal" });
});
