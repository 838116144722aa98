// A silent unit that has no power has not been tested.
import assert from "node:assert/strict";
import { simulate } from "../support/run.ts";

const POWERED = "role: unit, poweredBy: psu.output";
const BENCH = `buses: { main: { port: a }, lan: { port: b }, usb: { port: c }, uart: { port: d } }
devices:
  psu: { model: scpi, bus: lan, points: {
    output: { query: "OUTP?", set: "OUTP {value}", choices: { "off": 0, "on": 1 }, safe: "off" } } }
  jj: { model: chino-jj, bus: main, address: 1 }
  dut: { model: modbus, bus: main, address: 2, ${POWERED}, registers: {
    trim: { table: holding, address: 0, type: uint16 } } }
  heated: { model: cdaq1416, bus: main, address: 3, role: unit, poweredBy: jj.output }
  gen: { model: scpi, bus: usb, ${POWERED}, points: { cal: { query: "CAL?" } } }
  shell: { model: console, bus: uart, ${POWERED}, prompt: "> ", replies: { v: "1" } }
`;
const UNITS = { dut: "modbus", gen: "scpi", shell: "console" };
const run = (body, options = {}) =>
  simulate(body, {
    devices: { psu: "scpi", ...UNITS },
    files: { "bench.yaml": BENCH },
    ...options,
  });
const outcomes = ({ steps }) => [...new Set(steps.map(({ outcome }) => outcome))];

const ASK_ALL = `
  const asks = [() => dut.read("trim"), () => gen.read("cal"), () => shell.query("v"),
    () => shell.expect(/ready/, { timeout: 100 })];
  for (const [i, ask] of asks.entries()) {
    await t.step("call " + i, () => ask().catch(() => {}));
    await t.step("wait " + i, () => t.waitUntil(ask, { timeout: 1000 }).catch(() => {}));
    await t.step("refusal " + i, () => t.expectError("refused", ask).catch(() => {}));
  }`;
const ON = `await psu.write("output", "on");`;
const DEAD = Object.keys(UNITS).map((unit) => `${unit}:silent`);

const CASES = [
  ["was never switched on", "", {}, /is off/],
  ["is not declared", "", { devices: UNITS }, /is off/],
  ["was switched off", `${ON} await psu.write("output", "off");`, {}, /is off/],
  ["cannot be read", "", { devices: UNITS, faults: ["psu:silent"] }, /could not be read/],
];

for (const [name, before, options, why] of CASES) {
  Deno.test(`a silent unit whose supply ${name} is an error, and fails nothing`, async () => {
    const result = await run(before + ASK_ALL, options);
    assert.deepEqual([outcomes(result), result.measurements], [["error"], []]);
    assert.equal(result.problems.length, 12);
    for (const { message } of result.problems) assert.match(message, /not tested: psu.output/);
    assert.match(result.error.message, why);
  });
}

Deno.test("a silent unit whose supply is on still fails", async () => {
  const result = await run(ON + ASK_ALL, { faults: DEAD });
  assert.deepEqual([result.verdict, outcomes(result)], ["fail", ["fail"]]);
});

Deno.test("a retry that switches the supply on replaces the error", async () => {
  const result = await run(`let tries = 0;
    await t.step("retried", async () => {
      if (tries++) ${ON}
      t.measure("trim", await dut.read("trim"), { equals: 0 });
    }, { retries: 1 });`);
  assert.deepEqual([result.error, result.verdict], [null, "pass"]);
});

Deno.test("a regulator gives no power when it is stopped, or at 0 %", async () => {
  const { steps } = await run(
    `const ask = (name) => t.step(name, () => heated.read(1).catch(() => {}));
    await jj.setManualOutput(0); await jj.run(); await ask("0 %");
    await jj.setManualOutput(40); await ask("40 %");
    await jj.stop(); await ask("stopped");`,
    { devices: { jj: "chino-jj", heated: "cdaq1416" }, faults: ["heated:silent"] },
  );
  assert.deepEqual(steps.map(({ outcome }) => outcome), ["error", "fail", "error"]);
});
