import assert from "node:assert/strict";
import { fromLatin1, toLatin1 } from "../../lib/base/bytes.ts";
import { normal, seededRandom } from "../../lib/base/random.ts";
import { VirtualClock } from "../../lib/base/virtual_clock.ts";
import { parseBench, readBench } from "../../lib/bench/bench_file.ts";
import { parseFault } from "../../lib/bench/sim/faults.ts";
import { fetchParser } from "../../lib/bench/sim/formula.ts";
import { Simulator } from "../../lib/bench/sim/simulator.ts";
import { drawPopulation } from "../../lib/host/coverage/population.ts";
import { Trials } from "../../lib/host/coverage/trials.ts";
import { SandboxPool } from "../../lib/host/launch/pool.ts";
import { readSequenceFile } from "../../lib/host/launch/project.ts";
import { shareOf } from "../../lib/records/coverage/share.ts";
import { Project, sequenceText } from "../support/cli.ts";

await fetchParser();

const DEAVER = "error: { nominal: 0, tolerance: 2, sigma: 1 }";

const benchText = (params, noise = 0, seed = 0) => `
buses: { lan: { port: "tcp://meter.example:5025" } }
devices: { meter: { model: scpi, bus: lan, points: { volts: { query: "READ?", unit: V } } } }
simulation:
  seed: ${seed}
  parts:
    product: { params: { ${params} }, outputs: { out: { unit: V, value: error, noise: ${noise} } } }
    fixture: { params: { lead: { nominal: 0, sigma: 1 } }, outputs: { out: { value: lead } } }
  wires: [product.out -> meter.volts]
`;

/** Stands in for `Trials`, where thousands of sandboxes would cost too much. */
function judging(text, run) {
  return { setup: { bench: { bench: parseBench(text, "bench.yaml") } }, run };
}

/** Reads the simulated meter once, and passes what is `within`. */
function accepting(text, within) {
  const { bench } = judging(text).setup.bench;
  return judging(text, (faults, unit) => {
    const seeded = { ...bench, simulation: { ...bench.simulation, seed: unit } };
    const parsed = faults.map((fault) => parseFault(fault, bench));
    const meter = new Simulator(seeded, new VirtualClock(), parsed).twins.get("meter");
    const volts = Number(toLatin1(meter.answer(fromLatin1("READ?\n"))));
    return Promise.resolve({ verdict: Math.abs(volts) <= within ? "pass" : "fail" });
  });
}

const valueOf = (fault) => Number(fault.split("=")[1]);

const draw = (trials, units, width = 1) =>
  drawPopulation(trials, ["product"], units, width, () => {});

Deno.test("intervals are those of Newcombe's 1998 paper, by Wilson's method", () => {
  const interval = (some, all) => shareOf(some, all).interval.map((end) => end.toFixed(4));
  assert.deepEqual(interval(81, 263), ["0.2553", "0.3662"]);
  assert.deepEqual(interval(1, 29), ["0.0061", "0.1718"]);
  assert.deepEqual(interval(0, 20), ["0.0000", "0.1611"]);
  assert.equal(shareOf(20, 20).interval[1], 1);
});

Deno.test("false accepts and rejects agree with Deaver's published figures", async () => {
  const units = 50_000;
  // The measurement's sigma, the test's limit, and % of false accepts and of false rejects.
  const rows = [[0.25, 2, 0.801, 1.485], [0.5, 1.82, 0.805, 6.611]];
  for (const [noise, within, accepts, rejects] of rows) {
    const random = seededRandom("noise");
    const gauge = judging(benchText(DEAVER), ([fault]) => {
      const reading = valueOf(fault) + normal(random, noise);
      return { verdict: Math.abs(reading) <= within ? "pass" : "fail" };
    });
    const { bad, shares } = await draw([gauge], units);
    const found = [bad / units, shares.falseAccepts.share, shares.falseRejects.share];
    [4.55, accepts, rejects].map((percent) => percent / 100).forEach((share, i) => {
      const chance = 3 * Math.sqrt(share * (1 - share) / units);
      assert.ok(Math.abs(found[i] - share) < chance, `${found[i]} is not about ${share}`);
    });
  }
});

Deno.test("units run side by side in sandboxes count as they do one by one", async () => {
  const text = benchText("error: { nominal: 0, tolerance: 0.7, sigma: 1 }", 1);
  const body = `t.measure("error", await meter.read("volts"), { min: -1, max: 1 });`;
  const sequence = sequenceText(body, { devices: { meter: "scpi" } });
  using project = new Project({ "bench.yaml": text, "test.ts": sequence });
  await using pool = new SandboxPool();
  const bench = await readBench(project.path("bench.yaml"));
  const file = readSequenceFile(project.path("test.ts"), bench.path);
  const real = await draw([new Trials({ file, bench, params: {}, answers: [] }, pool)], 24, 2);
  assert.deepEqual(real, await draw([accepting(text, 1)], 24));
  assert.ok(real.falseAccepts > 0 && real.falseRejects > 0);
});

Deno.test("any parameter can make a unit bad, and a run in error is neither kind of mistake", async () => {
  const text = benchText(`error: { nominal: 5, tolerance: 2, sigma: 2 },
      bow: { nominal: 0, tolerance: 1, sigma: 1 },
      trimmed: { nominal: 0, sigma: 9 }, fixed: { nominal: 3, tolerance: 0 }`);
  const seen = { pass: [], fail: [], error: [] };
  const variants = Object.keys(seen).map((verdict) =>
    judging(text, (faults) => {
      assert.match(faults.join(), /^product:error=[^,]+,product:bow=[^,]+,product:trimmed=[^,]+$/);
      const [error, bow] = faults.map(valueOf);
      seen[verdict].push(Math.abs(error - 5) > 2 || Math.abs(bow) > 1);
      return Promise.resolve({ verdict });
    })
  );
  let ticks = 0;
  const found = await drawPopulation(variants, ["product"], 900, 4, () => ticks++);
  const [passed, failed, erred] = Object.values(seen).map((all) => all.filter(Boolean).length);
  assert.deepEqual(
    [found.bad, found.falseAccepts, found.falseRejects, found.errors, ticks],
    [passed + failed + erred, passed, 300 - failed, 300, 900],
  );
  assert.equal(found.shares.falseAccepts.share, passed / 900);
  // 68.3 % are within one sigma, and of two independent parameters, 46.6 %.
  assert.ok(Math.abs(1 - found.bad / 900 - 0.466) < 0.05);
  assert.match(
    found.assumptions.join("\n"),
    /no sigma.*: product\.fixed\.\n.*: product\.trimmed\./,
  );
});

Deno.test("the bench's seed gives other units, and a new parameter does not", async () => {
  const first = async (text) => {
    const drawn = [];
    const noting = judging(text, (faults) => {
      drawn.push(...faults);
      return { verdict: "pass" };
    });
    await draw([noting], 1);
    return drawn.at(-1);
  };
  const usual = await first(benchText(DEAVER));
  assert.equal(await first(benchText(`zero: { nominal: 0, sigma: 1 }, ${DEAVER}`)), usual);
  assert.notEqual(await first(benchText(DEAVER, 0, 1)), usual);
});

Deno.test("a population that could show no false accept says why", async () => {
  const free = accepting(benchText("error: { nominal: 0, sigma: 1 }"), 9);
  assert.match((await draw([free], 1)).assumptions.join(), /No unit can be bad/);
  const alike = accepting(benchText("error: { nominal: 0, tolerance: 1 }"), 9);
  await assert.rejects(draw([alike], 1), /UsageError: --units.*no parameter of product has one/);
  await assert.rejects(drawPopulation([free], [], 1, 1, () => {}), /no target is a part/);
});
