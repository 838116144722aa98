import assert from "node:assert/strict";
import { parseBench, readBench } from "../../lib/bench/bench_file.ts";
import { cover } from "../../lib/host/coverage/cover.ts";
import { runGoodUnit } from "../../lib/host/coverage/good_unit.ts";
import { paramInquiry } from "../../lib/host/coverage/param_faults.ts";
import type { Attempt, Trial } from "../../lib/host/coverage/search.ts";
import {
  defaultTargets,
  describeTerminal,
  type Terminal,
} from "../../lib/host/coverage/targets.ts";
import { terminalInquiries } from "../../lib/host/coverage/terminal_faults.ts";
import { Trials, type TrialSetup } from "../../lib/host/coverage/trials.ts";
import { SandboxPool } from "../../lib/host/launch/pool.ts";
import { readSequenceFile } from "../../lib/host/launch/project.ts";
import { benchText, Project, sequenceText } from "../support/cli.ts";

/** Stands for a sequence whose verdict on each fault is known. */
function judging(verdictOf: (value: number, fault: string) => Trial["verdict"]): Attempt {
  return (fault) => {
    const verdict = verdictOf(Number(/=([^,]+)/.exec(fault)?.[1]), fault);
    return Promise.resolve({ fault, verdict, failed: verdict === "fail" ? ["m"] : [] });
  };
}

const span = paramInquiry("amp", "span", { nominal: 1, tolerance: 0.002 });
const between = (low: number, high: number, otherwise: Trial["verdict"] = "fail") =>
  judging((value) => value >= low && value <= high ? "pass" : otherwise);

Deno.test("a parameter's edges are found to 1 % of its tolerance, and escape beyond that", async () => {
  const cases = [
    [0.9961, 1.0042, "escapes"],
    [0.998, 1.00203, "escapes"],
    [0.99799, 1.00201, "caught"],
    [0.9993, 1.002, "caught"],
    [0.5, 3, "escapes"],
  ] as const;
  for (const [low, high, outcome] of cases) {
    const found = await span(between(low, high));
    assert.equal(found.outcome, outcome);
    const gaps = [found.passes![0]! - low, high - found.passes![1]!];
    assert.ok(gaps.every((gap) => gap >= 0 && gap <= 0.0000201), `${found.passes}`);
    assert.equal(/Good units fail/.test(found.note ?? ""), low > 0.998);
    const shown = await between(low, high)(found.example!);
    assert.equal(shown.verdict, outcome === "escapes" ? "pass" : "fail");
  }
  assert.deepEqual((await span(between(-Infinity, Infinity))).passes, [null, null]);
});

Deno.test("an error is never a catch, and hides no escape beyond it", async () => {
  assert.equal((await span(between(0.998, 1.002, "error"))).outcome, "error");
  const again = await span(judging((x) => Math.abs(x - 1) <= 0.002 || x > 1.1 ? "pass" : "error"));
  assert.equal(again.outcome, "escapes");
});

Deno.test("a test of only the ends of a range lets an offset between them escape", async () => {
  const terminal: Terminal = { name: "a.1", range: [0, 100], seen: [0, 20], isRated: true };
  // It drives 0 and 20, which is the edge between two fifths, and sees an offset of 1.
  const attempt = judging((value, fault) => {
    const [above, below] = ["above", "below"]
      .map((key) => Number(new RegExp(`${key}=([^,]+)`).exec(fault)?.[1]));
    const isHit = [0, 20].some((level) => !(level <= above) && !(level >= below));
    return isHit && Math.abs(value) >= 1 ? "fail" : "pass";
  });
  const fifths = async (terminal: Terminal) =>
    (await Promise.all(terminalInquiries(terminal, false).map((ask) => ask(attempt))))
      .filter(({ within }) => within).map(({ outcome }) => outcome).join(" ");
  assert.equal(await fifths(terminal), "unrated unrated escapes escapes escapes");
  const part = { ...terminal, isRated: false };
  assert.equal(await fifths({ ...part, seen: [0, 70] }), "unrated unrated escapes escapes unrated");
});

Deno.test("an input that a switch feeds has no levels between on and off", async () => {
  const bench = parseBench(
    `buses: { a: { port: "tcp://psu.example:5025" } }
devices: { psu: { model: scpi, bus: a, profile: rigol-dp832 } }
simulation:
  parts: { lamp: { inputs: { on: "" }, outputs: { light: { value: "on" } } } }
  wires: [psu.output1 -> lamp.on]`,
    "bench.yaml",
  );
  const terminal = describeTerminal(bench, "lamp.on", { seen: new Map([["lamp.on", [0, 1]]]) });
  const attempt = judging(() => "fail");
  const found = await Promise.all(terminalInquiries(terminal, false).map((ask) => ask(attempt)));
  assert.deepEqual(found.map(({ kind }) => kind), ["open", "stuck", "lag"]);
  assert.equal(found[1].trials.length, 2);
});

async function setupOf(project: Project): Promise<TrialSetup> {
  const bench = project.path("bench.yaml");
  const file = readSequenceFile(project.path("s.ts"), bench);
  return { file, bench: await readBench(bench), params: {}, answers: [] };
}

Deno.test("a part on other devices is no target, and a run that never ends is stopped", async () => {
  using project = new Project({
    "bench.yaml": benchText().replace("]\n", ', "regulator.output -> lamp.in"]\n') +
      '  parts: { lamp: { inputs: { in: "%" }, outputs: { light: { value: in } } } }\n',
    "s.ts": sequenceText(
      `await source.setCurrent(2, 12);
      const { value } = await meter.read(2);
      while (value < 1);
      t.measure("loop", value, { min: 2.9 });`,
      { devices: { source: "cdaq1662", meter: "cdaq1416" } },
    ),
  });
  await using pool = new SandboxPool();
  const setup = await setupOf(project);
  const good = await runGoodUnit(setup, pool);
  assert.deepEqual(defaultTargets(setup.bench.bench, good), ["source.2"]);
  const endless = await new Trials({ ...setup, patience: 100 }, pool).run(["source.2:open"]);
  assert.equal(endless.verdict, "aborted");
});

Deno.test("coverage is refused if a good unit fails, or nothing can be given a fault", async () => {
  for (
    const [max, message] of [[0, /good unit does not pass.*\n {2}one/], [2, /--target/]] as const
  ) {
    using project = new Project({ "s.ts": sequenceText(`t.measure("one", 1, { max: ${max} });`) });
    await using pool = new SandboxPool();
    await assert.rejects(cover(await setupOf(project), { targets: [] }, pool), message);
  }
});

Deno.test("an example comes with the flags and answers that an ordinary run needs", async () => {
  const body = `t.measure("lit", await t.confirm("Lit?"), { equals: true });`;
  const text = sequenceText(body, { devices: {}, definition: "params: { n: 1 }" });
  using project = new Project({ "s.ts": text });
  await using pool = new SandboxPool();
  const bench = await readBench(project.path("bench.yaml"));
  const file = readSequenceFile(project.path("s.ts"));
  const trials = new Trials({ file, bench, params: { n: "2" }, answers: [], serial: "A" }, pool);
  await trials.run([]);
  assert.equal(trials.flags.slice(2).join(" "), "--serial A --param n=2 --answer Lit?=yes");
});
