// A device with `role: unit`.
import assert from "node:assert/strict";
import { VirtualClock } from "../../lib/base/virtual_clock.ts";
import { parseBench } from "../../lib/bench/bench_file.ts";
import { Lines } from "../../lib/bench/drivers/lines.ts";
import { parseFault } from "../../lib/bench/sim/faults.ts";
import { simulatedPort } from "../../lib/bench/sim/simulated_port.ts";
import { Simulator } from "../../lib/bench/sim/simulator.ts";
import { secureBench } from "../../lib/safety/recovery.ts";
import { harness } from "../support/devices.ts";
import { simulate } from "../support/run.ts";

const held = (address) =>
  `{ table: holding, address: ${address}, type: uint16, writable: true, safe: 0, holds: true }`;
const POWERED = "role: unit, poweredBy: psu.output";
const BENCH = `buses:
  main: { port: a, baud: 19200 }
  lan: { port: b }
  usb: { port: c }
  uart: { port: d }
devices:
  psu: { model: scpi, bus: lan, points: {
    output: { query: "OUTP?", set: "OUTP {value}", choices: { "off": 0, "on": 1 }, safe: "off" },
    current: { query: "CURR?" } } }
  source: { model: cdaq1662, bus: main, address: 1 }
  dut: { model: modbus, bus: main, address: 2, ${POWERED}, registers: {
    trim: { table: holding, address: 0, type: uint16, writable: true, max: 100 },
    a: ${held(1)}, b: ${held(2)}, c: ${held(3)} } }
  gen: { model: scpi, bus: usb, ${POWERED}, points: { cal: { query: "CAL?", set: "CAL {value}" } } }
  shell: { model: console, bus: uart, ${POWERED}, prompt: "> ", banner: ready, replies: { v: "1" } }
`;
const UNPOWERED = BENCH.replaceAll(", poweredBy: psu.output", "");
const devices = { psu: "scpi", source: "cdaq1662", dut: "modbus", gen: "scpi", shell: "console" };
const run = (body, options = {}) =>
  simulate(body, { devices, files: { "bench.yaml": BENCH }, ...options });
const outcomes = ({ steps }) =>
  Object.fromEntries(steps.map(({ name, outcome }) => [name, outcome]));

function rig(text = BENCH) {
  const [bench, clock, faults] = [parseBench(text, "bench.yaml"), new VirtualClock(), []];
  const simulator = new Simulator(bench, clock, faults);
  const opener = (_, bus) => simulatedPort(simulator, bus);
  return {
    ...harness(bench, clock, opener),
    simulator,
    inject: (spec) => faults.push(parseFault(spec, bench)),
    recover: (touches) => secureBench(bench, new Lines(clock, opener), touches),
  };
}

Deno.test("a sequence powers a unit, waits for it, and cycles it; what is stored stays", async () => {
  const result = await run(`
    for (const ask of [() => dut.read("trim"), () => gen.read("cal"), () => shell.query("v")]) {
      await t.expectError("off", ask, { silence: true });
      const on = t.sleep(4000).then(() => psu.write("output", "on"));
      await t.waitUntil(async () => (await ask(), true), { timeout: 6000 });
      await on;
      const began = Date.now();
      await ask();
      t.measure("the next call", Date.now() - began, { max: 500 });
      await psu.write("output", "off");
    }
    await psu.write("output", "on");
    await dut.write("trim", 7);
    await gen.write("cal", 8);
    await dut.write("a", 1);
    await psu.write("output", "off");
    await psu.write("output", "on");
    await shell.expect(/ready/);
    t.measure("trim", await dut.read("trim"), { equals: 7 });
    t.measure("cal", await gen.read("cal"), { equals: 8 });
    t.measure("a", await dut.read("a"), { equals: 0 });
    await dut.write("a", 2);
    await psu.write("output", "off");`);
  assert.deepEqual([result.error, result.verdict], [null, "pass"]);
});

Deno.test("a unit's silence is a fail that stands, except in a wait's own condition", async () => {
  const result = await run(
    `
    await psu.write("output", "on");
    const ask = () => dut.read("trim");
    await t.step("caught", () => ask().catch(() => {}));
    await t.step("settled", () => Promise.allSettled([gen.read("cal"), shell.query("v")]));
    await t.step("expected", () => t.expectError("refused", ask));
    await t.step("wait", () => t.waitUntil(() => ask().catch(() => true), { timeout: 3000 }));
    await t.step("monitor", () => Promise.all([ask().catch(() => {}), t.waitUntil(() => true)]));
    let tries = 0;
    await t.step("retried", async () => {
      t.measure("trim", tries++ ? 0 : await ask(), { equals: 0 });
    }, { retries: 1 });
    await t.step("neighbour", async () => t.measure("mA", await source.setpoint(1), { min: 4 }));`,
    { faults: ["dut:silent", "gen:silent", "shell:silent"] },
  );
  assert.deepEqual([result.error, result.verdict], [null, "fail"]);
  assert.deepEqual(outcomes(result), {
    caught: "fail",
    settled: "fail",
    expected: "fail",
    wait: "fail",
    monitor: "fail",
    retried: "pass",
    neighbour: "pass",
  });
  assert.match(result.measurements.find(({ step }) => step === "wait").reason, /still silent/);
});

Deno.test("the last look fails a powered unit that restarted", async () => {
  const result = await run(
    `await psu.write("output", "on");
    await dut.read("trim");
    await dut.write("a", 1);
    for (let i = 0; i < 4; i++) t.measure("trim", await dut.read("trim"), { min: 0 });
    await psu.write("output", "on");`,
    { faults: ["dut:restart,after=4"] },
  );
  assert.deepEqual([result.error, result.verdict], [null, "fail"]);
  assert.match(result.measurements.at(-1).reason, /did not hold/);
});

Deno.test("a dead unit is safe by a supply that the sequence does not declare", async () => {
  const result = await run(`await dut.write("a", 1);`, { devices: { dut: "modbus" } });
  assert.equal(result.error.kind, "no-reply");
  assert.deepEqual(result.outputs.map((one) => [one.device, one.confirmed]), [
    ["psu", true],
    ["dut", true],
  ]);
});

Deno.test("a refusal is the unit's fail; a mistake or a lost port is not", async () => {
  const { device, inject } = rig(UNPOWERED);
  const dut = device("dut");
  const cause = (call) => call.catch(({ kind, fails }) => [kind, fails !== undefined]);
  assert.deepEqual(await cause(dut.read("nothing")), ["usage", false]);
  assert.deepEqual(await cause(dut.write("trim", 101)), ["refused", false]);
  inject("dut:exception=2");
  assert.deepEqual(await cause(dut.read("trim")), ["exception", true]);
  inject("main:unplug=1");
  assert.deepEqual(await cause(dut.read("trim")), ["port", false]);
});

Deno.test("a unit is made safe first, and a dead one costs the instruments one short try", async () => {
  for (const [text, isDead] of [[BENCH, false], [BENCH, true], [UNPOWERED, true]]) {
    const { device, inject, makeSafe, sent, clock } = rig(text);
    await device("psu").write("output", "on");
    await device("source").setpoint(1);
    await device("source").setCurrent(1, 12);
    for (const name of "abc") await device("dut").write(name, 1);
    if (isDead) inject("dut:silent");
    const began = clock.now();
    sent.length = 0;
    const { outputs } = await makeSafe();
    const first = sent.findIndex(({ bytes }) => !bytes.startsWith("02 06"));
    assert.equal(first, isDead ? 1 : 3);
    assert.ok(sent.find(({ bytes }) => bytes.startsWith("01 10")).at - began < 150);
    for (const { device, confirmed } of outputs) {
      assert.equal(confirmed, device !== "dut" || text === BENCH);
    }
  }
});

Deno.test("recovery switches off the supply of a dead unit, and needs that confirmed", async () => {
  const { device, inject, recover, simulator } = rig();
  const safe = async () =>
    (await recover([{ device: "dut", output: "a" }])).outputs.map((one) => one.confirmed);
  await device("psu").write("output", "on");
  inject("dut:silent");
  assert.deepEqual([await safe(), simulator.isPowered("dut")], [[true, true], false]);
  inject("psu:silent");
  assert.deepEqual(await safe(), [false, false]);
});

Deno.test("poweredBy and safe are checked at load", () => {
  const mistakes = [
    ["psu.output", "psu.current", /yaml:11: .*psu has no output "current"/],
    ["psu.output", "pus.output", /no device "pus"/],
    ["psu.output", "dut.a", /dut is a unit/],
    [POWERED, "gap: 1", /calibration, needs safe: none, or every run will overwrite it/],
    [`usb, ${POWERED}`, "usb", /calibration, needs safe: none/],
    [`uart, ${POWERED}`, "uart", /"safe" is missing/],
    ["address: 1 }", "address: 1, poweredBy: psu.output }", /needs role: unit/],
  ];
  for (const [old, typed, message] of mistakes) {
    assert.throws(() => parseBench(BENCH.replace(old, typed), "bench.yaml"), message);
  }
});

Deno.test("a wait for a unit is not spoilt by the line's rest after that unit's own silence", async () => {
  const result = await run(`
    await t.expectError("off", () => dut.read("trim"), { silence: true });
    await psu.write("output", "on");
    await t.waitUntil(async () => (await dut.read("trim"), true), { timeout: 1000 });`);
  assert.deepEqual([result.error, result.verdict], [null, "pass"]);
});
