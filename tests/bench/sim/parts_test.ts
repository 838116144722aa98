import assert from "node:assert/strict";
import { seededRandom } from "../../../lib/base/random.ts";
import { VirtualClock } from "../../../lib/base/virtual_clock.ts";
import { parseBench } from "../../../lib/bench/bench_file.ts";
import { parseFault } from "../../../lib/bench/sim/faults.ts";
import { compile, fetchParser } from "../../../lib/bench/sim/formula.ts";
import { Simulator } from "../../../lib/bench/sim/simulator.ts";
import { checkFormulas } from "../../../lib/bench/sim/validate.ts";
import { validateBench } from "../../../lib/bench/validate.ts";
import { simulated } from "../../support/devices.ts";

await fetchParser();

const WIRES = "io.set -> p.in, p.out -> io.get";

function benchWith(outputs, wires = WIRES, unit = "mA") {
  return parseBench(
    `buses: { main: { port: test } }
devices:
  io:
    model: scpi
    bus: main
    points:
      set: { set: "SET {value}", query: "SET?", unit: ${unit}, min: -50, max: 50, safe: 0 }
      get: { query: "GET?", unit: ${unit} }
simulation:
  parts:
    p:
      inputs: { in: mA, back: "" }
      params: { gain: { nominal: 1, tolerance: 0.1 } }
      outputs: { ${outputs} }
  wires: [${wires}]`,
    "bench.yaml",
  );
}

function rig(outputs, { wires, unit, faults = [], serial } = {}) {
  const bench = benchWith(outputs, wires, unit);
  let now = 0;
  const clock = Object.assign(new VirtualClock(), { now: () => now });
  const simulator = new Simulator(bench, clock, faults.map((f) => parseFault(f, bench)), serial);
  const ask = (line) => {
    simulator.beginRequest("main");
    const reply = simulator.twins.get("io").answer(new TextEncoder().encode(`${line}\n`));
    return reply && Number(new TextDecoder().decode(reply));
  };
  return { set: (value) => ask(`SET ${value}`), get: (ms = 0) => (now += ms, ask("GET?")) };
}

function near(actual, expected, within = 2e-4) {
  assert.ok(Math.abs(actual - expected) <= within, `${actual} is not ${expected}`);
}

const PLAIN = "out: { unit: mA, value: in * gain }";

Deno.test("a formula has arithmetic, comparisons, a conditional and functions, and nothing else", () => {
  const value = (text) => compile(text, ["in"]).evaluate(() => 4);
  assert.equal(value("1 + in * 2 ** 3 - max(1, 2, sqrt(in + 5))"), 30);
  assert.equal(value("in > 3 && !(in == 5) ? clamp(in, 0, 2) : 1 / 0"), 2);
  for (const text of ["1 / 0 > 1", "min(1 / 0, 2)", "sqrt(-in) ? 1 : 2"]) {
    assert.equal(value(text), NaN, text);
  }
  const bad = ["inn", "in.x", "constructor(1)", "'a'", "in ^ 2", "-in ** 2", "2 in", "pow(1)", "("];
  for (const text of bad) assert.throws(() => value(text), { name: "UsageError" }, text);
  const random = seededRandom("formulas");
  const tokens = "in 1 0 ( ) + - / ** ? : , abs [ ] . this __proto__ < =".split(" ");
  for (let i = 0; i < 1000; i++) {
    const text = Array.from({ length: 1 + i % 6 }, () => tokens[random() * tokens.length | 0]);
    try {
      assert.notEqual(Math.abs(value(text.join(" "))), Infinity);
    } catch (error) {
      assert.equal(error.name, "UsageError", text.join(" "));
    }
  }
});

Deno.test("an unknown name and a loop with no lag are refused with their lines", async () => {
  const check = (...args) => checkFormulas(benchWith(...args));
  await assert.rejects(check("out: { value: gian }"), /bench.yaml:14: .*"gian".*gain/);
  await assert.rejects(check("out: { value: back }", "p.out -> p.back"), /yaml:15: .*no lag/);
  await assert.rejects(check(PLAIN, "io.set -> p.in, p.out -> io.set"), /no lag/);
  await check("out: { value: back, lag: 1 }", "p.out -> p.back");
  await check(PLAIN, `${WIRES}, p.out -> p.back`);
});

Deno.test("lags alone, in a chain and in a loop are right however seldom they are read", () => {
  const wires = `${WIRES}, p.mid -> p.back`;
  const cases = [
    ["out: { value: in, lag: 20 }", WIRES, (t) => 1 - Math.exp(-t / 20)],
    [
      "mid: { value: in, lag: 20 }, out: { value: back, lag: 20 }",
      wires,
      (t) => 1 - (1 + t / 20) * Math.exp(-t / 20),
    ],
    [
      "out: { value: 1000 * (in - back), lag: 20000 }",
      `${WIRES}, p.out -> p.back`,
      (t) => 1000 / 1001 * (1 - Math.exp(-t * 1001 / 20000)),
    ],
  ];
  for (const [outputs, wires, expected] of cases) {
    for (const steps of [1, 30]) {
      const { set, get } = rig(outputs, { wires });
      get(1e6);
      set(1);
      for (let i = 1; i <= steps; i++) near(get(30 / steps), expected(30 / steps * i));
      near(get(8 * 3600e3), expected(1e9), 1e-6);
    }
  }
});

Deno.test("hysteresis follows changes that nobody read", () => {
  for (
    const [outputs, ...faults] of [
      ["out: { value: in, hysteresis: 0.2 }"],
      ...["p", "p.in", "p.out", "io.set", "io.get"].map((at) => [PLAIN, `${at}:hysteresis=0.2`]),
    ]
  ) {
    const { set, get } = rig(outputs, { faults });
    set(12);
    near(get(), 11.9);
    set(20);
    set(12);
    near(get(), 12.1);
  }
});

Deno.test("faults set a parameter, and act on a part's terminals", () => {
  for (
    const [fault, expected] of [
      ["p:gain=1.01", 10.1],
      ["p:offset=1", 11],
      ["p:in=3", 3],
      ["p.in:gain=2,below=11", 20],
      ["p.in:gain=2,below=9", 10],
      ["p.out:stuck=7,after=1", 7],
      ["p.out:stuck=7,after=2", 10],
      ["p.out:open", 0],
      ["p:swap", 5],
      ["p.out:drift=0.5", 11],
      ["p.out:lag=2000", 6.3212],
      ["io.get:lag=2000", 6.3212],
      ["io.set:lag=2000,above=11", 10],
    ]
  ) {
    const { set, get } = rig(`${PLAIN}, other: { unit: mA, value: 5 }`, { faults: [fault] });
    set(10);
    near(get(2000), expected);
  }
  for (const fault of ["p:swap", "p:silent", "p.out:noise", "p.out:lag=-1", "p:gain=1%"]) {
    assert.throws(() => parseFault(fault, benchWith(PLAIN)), { name: "UsageError" }, fault);
  }
});

Deno.test("noise is drawn for each reading, and repeats for a serial", () => {
  for (const [noise, ...faults] of [[0.1], [0, "p.out:noise=0.1"]]) {
    const draw = (serial) => {
      const { get } = rig(`out: { value: in, lag: 5, noise: ${noise} }`, { serial, faults });
      return Array.from({ length: 300 }, () => get());
    };
    const values = draw("A");
    near(Math.hypot(...values) / Math.sqrt(300), 0.1, 0.015);
    assert.deepEqual(draw("A"), values);
    assert.notDeepEqual(draw("B"), values);
  }
});

Deno.test("a wire converts a prefix, and only a simulation refuses another kind of unit", () => {
  const { set, get } = rig("out: { unit: mA, value: 'in == 4.1 ? 30 : 0', max: 22 }", {
    unit: "A",
  });
  set(0.0041);
  assert.equal(get(), 0.022);
  assert.throws(() => rig(PLAIN, { unit: "V" }), /bench.yaml:15: .*gives V, and p.in takes mA/);
  const stored = JSON.stringify(benchWith(PLAIN, WIRES, "V"));
  assert.equal(
    JSON.stringify(validateBench({ data: JSON.parse(stored), where: () => "" })),
    stored,
  );
});

Deno.test("a formula with no value is an error that names it, and never a reading", async () => {
  for (const keys of ["max: 4", "lag: 5"]) {
    const { it } = simulated("model: cdaq1416, address: 1", {
      more: `simulation:
  parts: { p: { outputs: { out: { value: 1 / 0, ${keys} } } } }
  wires: [p.out -> it.1]`,
    });
    await assert.rejects(it.read(1), /p.out has no value/);
    assert.equal((await it.read(2)).value, 0);
  }
});

Deno.test("an EX24 reads volts from a wire, and an input fault beats the wire", async () => {
  const { it, simulator } = simulated(
    "model: ex24, address: 1, protocol: modbus-ascii, types: { 9: 0-5V }",
    {
      more: `simulation:
  parts: { p: { outputs: { out: { value: 2500, unit: mV } } } }
  wires: [p.out -> it.9]`,
    },
  );
  near((await it.read(9)).value, 2.5, 0.002);
  const fault = { ...parseFault("it.9:stuck=1", simulator.bench), kind: "input" };
  const faulty = new Simulator(simulator.bench, new VirtualClock(), [fault]).twins.get("it");
  const reply = faulty.answer(new TextEncoder().encode(":010400080001F2\r\n"));
  near(parseInt(new TextDecoder().decode(reply).slice(7, 11), 16), 1000, 2);
});

Deno.test("an MR-4000's rate scatters by a digit", async () => {
  const { it } = simulated("model: mr4000, address: 1", {
    more: "simulation: { inputs: { it.1: 12 } }",
  });
  const rates = new Set();
  for (let i = 0; i < 60; i++) rates.add((await it.read()).rate.value);
  assert.deepEqual([...rates].sort(), [49.9, 50, 50.1]);
});
