import assert from "node:assert/strict";
import { chanceAbove } from "../../lib/records/gauge/f_distribution.ts";
import { trialsInFile } from "../../lib/records/gauge/from_file.ts";
import { gaugePage } from "../../lib/records/gauge/page.ts";
import { studyOf } from "../../lib/records/gauge/study.ts";
import { Project } from "../support/cli.ts";
import { storeRun } from "../support/results.ts";

/** The example of the AIAG's MSA manual, 4th edition: an appraiser, then parts 1 to 10. */
const AIAG = [
  ["A", 0.29, -0.56, 1.34, 0.47, -0.80, 0.02, 0.59, -0.31, 2.26, -1.36],
  ["A", 0.41, -0.68, 1.17, 0.50, -0.92, -0.11, 0.75, -0.20, 1.99, -1.25],
  ["A", 0.64, -0.58, 1.27, 0.64, -0.84, -0.21, 0.66, -0.17, 2.01, -1.31],
  ["B", 0.08, -0.47, 1.19, 0.01, -0.56, -0.20, 0.47, -0.63, 1.80, -1.68],
  ["B", 0.25, -1.22, 0.94, 1.03, -1.20, 0.22, 0.55, 0.08, 2.12, -1.62],
  ["B", 0.07, -0.68, 1.34, 0.20, -1.28, 0.06, 0.83, -0.34, 2.19, -1.50],
  ["C", 0.04, -1.38, 0.88, 0.14, -1.46, -0.29, 0.02, -0.46, 1.77, -1.49],
  ["C", -0.11, -1.13, 1.09, 0.20, -1.07, -0.67, 0.01, -0.56, 1.45, -1.77],
  ["C", -0.15, -0.96, 0.67, 0.11, -1.45, -0.49, 0.21, -0.49, 1.87, -2.16],
].flatMap(([operator, ...values]) => values.map((value, i) => [i + 1, operator, value]));

/** Mean squares, worked on paper: part 84, operator 12, interaction 4, error 0.5. */
const CROSSED = [[1, "A", 1], [1, "B", 3], [2, "A", 5], [2, "B", 5], [3, "A", 9], [3, "B", 13]]
  .flatMap(([part, operator, mean]) => [-0.5, 0.5].map((off) => [part, operator, mean + off]));

const csv = (rows, header = "part,operator,value") => [header, ...rows].join("\n");

async function studyIn(text) {
  using project = new Project({ "study.csv": text });
  return studyOf((await trialsInFile(project.path("study.csv"), "operator"))[0]);
}

function assertNear(actual, expected, within) {
  for (const [key, value] of Object.entries(expected)) {
    assert.ok(Math.abs(actual[key] - value) <= within, `${key} is ${actual[key]}, not ${value}`);
  }
}

Deno.test("the AIAG's example gives its published figures", async () => {
  const study = await studyIn(csv(AIAG));
  const published = { repeatability: 0.199933, reproducibility: 0.226838, gauge: 0.302373 };
  assertNear(study, { ...published, part: 1.042327, ndc: 4 }, 2e-6);
  assertNear(study, { percentStudy: 27.9 }, 0.05);
  assertNear(study.interaction, { f: 0.434, pooled: true }, 5e-4);
});

Deno.test("a significant interaction is kept, and counts as reproducibility", async () => {
  const study = await studyIn(csv(CROSSED));
  // With 2 and n degrees of freedom, p is (1 + 2F/n) to the power of −n/2.
  assertNear(study.interaction, { f: 8, p: (1 + 16 / 6) ** -3, pooled: false }, 1e-9);
  const [repeatability, reproducibility, part] = [0.5, 3.5 / 2 + 8 / 6, 80 / 4].map(Math.sqrt);
  assertNear(study, { repeatability, reproducibility, part, ndc: 3 }, 1e-12);
});

Deno.test("the F distribution has 5 % above the critical values of its tables", () => {
  for (const [f, a, b] of [[161.448, 1, 1], [3.326, 5, 10], [1.778, 18, 60], [1.392, 100, 100]]) {
    assertNear({ p: chanceAbove(f, a, b) }, { p: 0.05 }, 2e-4);
  }
});

Deno.test("what a study cannot show is null, never a perfect figure", async () => {
  const alone = await studyIn(csv(CROSSED.filter(([, operator]) => operator === "A")));
  assert.deepEqual([alone.reproducibility, alone.gauge], [null, Math.sqrt(0.5)]);

  const rows = AIAG.map(([part, operator]) => [part, `<b>${operator}`, 12 + part / 10, 14]);
  const coarse = await studyIn(csv(rows, "part,operator,value,max"));
  assert.deepEqual([coarse.gauge, coarse.ndc, coarse.percentTolerance], [0, null, null]);
  const page = gaugePage([{ title: "coarse", study: coarse }], "study.csv", []);
  assert.match(page, /cannot be rated.*too coarse/);
  assert.doesNotMatch(page, /NaN|Infinity|<b>A|\(good\)/);

  const once = await studyIn(csv(CROSSED.filter((_, i) => i % 2)));
  assert.equal(once.details[0], "part 1, operator A: 1 value missing (has 1 of 2)");
});

Deno.test("a table is read as people save it, and a doubtful one is refused", async () => {
  const { values, unit, percentTolerance } = await studyIn(
    'Study "7\r\n\r\nPart No.;Appraiser;Trial 1 (mA);Trial 2 (mA);LSL;USL\r\n' +
      "1;Ann;1,250;1,5;0;6\r\n;;;;;\r\n2;ann;2500 µA;2,25\r\n",
  );
  assert.deepEqual([values, unit], [[[[1.25, 1.5]], [[2.5, 2.25]]], "mA"]);
  assertNear({ percentTolerance }, { percentTolerance: 100 * Math.sqrt(0.03125) }, 1e-9);
  for (
    const [text, message] of [
      [csv(["1,A,0,29"]), /study.csv:2: "29" has no column.*needs quotes/],
      [csv(["1,A,0,29"], "part,operator,value,note"), /needs quotes/],
      [csv(['1,A,"1,250"']), /ambiguous/],
      [csv(["1,A,1", "1,,2"]), /study.csv:3: operator is blank/],
      [csv(["1,A,4k"]), /"4k" is not a number/],
      [csv(["1,A,1"], "part,who,value"), /no column "operator"/],
      [csv(["1,A,1,2,3"], "part,operator,trial 1,trial 2,trail 3"), /"trail 3"/],
      [csv(["1,A,1,5", "1,a,1,5"], "part,operator,trial,value"), /csv:3: trial .*csv:2/],
      [csv(["1,A,1", "Average,A,1"]), /csv:3: part "Average" is a summary/],
    ]
  ) await assert.rejects(studyIn(text), message);
  const wide = "part,operator,trial 1,trial 2,result";
  assert.equal((await studyIn(csv(["1,A,1,3,2", "2,A,5,7,6"], wide))).repeatability, Math.SQRT2);
  assert.match((await studyIn(csv(["1,A,1,3", "2,A,5,9.9E37"], wide))).details[0], /1 clipped/);
});

Deno.test("gauge studies past runs of any purpose, and names the runs that are missing", async () => {
  using project = new Project();
  for (const [i, [part, operator, value]] of CROSSED.entries()) {
    const run = { serial: `P${part}`, value, min: 0, max: 10, operator: null, slot: operator };
    storeRun(project, { ...run, purpose: i % 3 ? "engineering" : "production" });
    if (i !== 2) storeRun(project, { ...run, source: "simulation" });
    if (i === 0) storeRun(project, { ...run, verdict: "aborted" });
  }
  const { code, json, err } = await project.cli(
    ..."gauge --by slot --source all --json --html out/gauge.html".split(" "),
  );
  const [study, ...others] = json();
  assert.deepEqual([code, study.name, study.source, others], [2, "loop", "hardware", []]);
  assertNear(study, { percentTolerance: 60 * Math.sqrt(0.5 + 3.5 / 2 + 8 / 6) }, 1e-9);
  assert.match(err, /Left out: 1 run that ended in an error or an abort/);
  assert.match(
    err,
    /"loop \(simulation\)".*\n {2}part P1, slot B: 1 run missing \(has 1 of 2\)\n$/,
  );
  assert.equal(project.read("out/gauge.html").match(/<figure/g).length, 6);
});
