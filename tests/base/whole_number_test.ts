import assert from "node:assert/strict";
import { parseBench } from "../../lib/bench/bench_file.ts";
import * as v from "../../lib/base/deps/valibot.ts";
import { overridesFor } from "../../lib/host/params.ts";
import { conform } from "../../lib/base/input/conform.ts";
import { parseNumber, parseWholeNumber } from "../../lib/base/input/number_text.ts";
import { parseLimits } from "../../lib/verdict/limits_file/limits_file.ts";

const bench = ({ bus = "", unit = "1", point = "address: 0", top = "" }) =>
  parseBench(
    `buses: { main: { port: COM3, ${bus} } }
devices:
  dut:
    model: modbus
    bus: main
    address: ${unit}
    registers: { heat: { table: holding, type: uint16, ${point} } }
${top}`,
    "bench.yaml",
  );

Deno.test("a whole number has no exponent, however it is typed", () => {
  for (const text of ["00E5", "1E3", "12e0", "1e+3", "10e-1", "1.5E1", "1,5e1", "−1e1", "１Ｅ３"]) {
    assert.match(parseWholeNumber(text).mistake, /exponent/, text);
  }
  assert.match(parseWholeNumber("1.000").mistake, /ambiguous/);
  assert.match(parseWholeNumber("1.5").mistake, /whole number/);
  const good = { "0x00E5": 229, "0x1e3": 483, "017": 17, "19 200": 19200, "2.0": 2, "-3": -3 };
  for (const [text, value] of Object.entries(good)) {
    assert.deepEqual(parseWholeNumber(text), { value });
  }
});

Deno.test("any other number may have an exponent, but not after a leading zero", () => {
  for (const text of ["1e-3", "1E3", "0.5e3", "0.00E+00", "0E+00", "0E-8"]) {
    assert.deepEqual(parseNumber(text), { value: Number(text) });
  }
  for (const text of ["00E5", "0e5", "01E3", "-00E5", "00E+5"]) {
    assert.match(parseNumber(text).mistake, /exponent/, text);
  }
});

Deno.test("a bench file refuses an exponent in each whole number, and suggests hexadecimal", () => {
  const mistakes = [
    [{ point: "address: 00E5" }, /bench.yaml:7: .*heat.address: .*0x00E5/],
    [{ point: "address: 1e3" }, /heat.address: .*0x1E3/],
    [{ point: "address: 1, writable: yes, safe: 00E5" }, /safe: .*0x00E5/],
    [{ unit: "1E1" }, /bench.yaml:6: .*0x1E1/],
    [{ bus: "baud: 96e2" }, /baud: .*exponent/],
    [{ bus: "retries: 1e0" }, /retries: .*exponent/],
    [{ bus: "stopBits: 2e0" }, /stopBits: .*exponent/],
    [{ top: "format: 1e0" }, /format: .*exponent/],
  ];
  for (const [parts, message] of mistakes) {
    assert.throws(() => bench(parts), { name: "UsageError", message });
  }
  const { buses, devices } = bench({ bus: "timeout: 1e3", point: "address: 0x00E5, scale: 1e-3" });
  const { address, scale } = devices.dut.registers.heat;
  assert.deepEqual([buses.main.timeout, address, scale], [1000, 229, 0.001]);
});

Deno.test("a whole number is known by its schema, however an instrument builds that", () => {
  const fitted = (schema, text) => conform(schema, text, { where: () => "file" });
  const whole = v.pipe(v.number(), v.integer());
  for (
    const schema of [
      v.optional(v.pipe(whole, v.description("nested"))),
      v.pipe(v.optional(v.number()), v.safeInteger()),
      v.union([v.literal("auto"), whole]),
      v.picklist([10, "off"]),
      v.array(whole),
    ]
  ) {
    assert.throws(() => fitted(schema, "1E1"), /0x1E1/);
    assert.equal(String(fitted(schema, "10")), "10");
  }
  assert.equal(fitted(v.picklist([0.001, 1]), "1e-3"), 0.001);
  assert.equal(fitted(v.union([whole, v.number()]), "1e-3"), 0.001);
  assert.equal(fitted(v.picklist(["1E1", 2]), "1e1"), "1E1");
});

Deno.test("limits and parameters refuse 00E5, and keep their exponents", () => {
  const limits = (row) => parseLimits(`name,max,format\n${row}`, "limits.csv")[0].bounds.max;
  assert.throws(() => limits("v,00E5,1"), /limits.csv:2: .*0x00E5/);
  assert.throws(() => limits("v,1,1e0"), /format must be 1/);
  assert.deepEqual([limits("v,1e-3,1"), limits("v,1E3,1.000")], [0.001, 1000]);

  const param = (standard, text) => overridesFor([{ p: standard }], { p: text })[0].p;
  assert.throws(() => param(1, "00E5"), /0x00E5/);
  assert.throws(() => param([1], "[1, 0E5]"), /0x0E5/);
  assert.throws(() => param(null, "0E5"), /0x0E5/);
  assert.deepEqual(param([1], '[1e-3, 1.234, "0E5", true]'), [0.001, 1.234, "0E5", true]);
  assert.deepEqual([param(1, "1e-3"), param("a", "00E5"), param(null, "00E5")], [
    0.001,
    "00E5",
    "00E5",
  ]);
});
