import assert from "node:assert/strict";
import { withLocalHistory } from "../../lib/records/history/local_history.ts";
import { capability, spreadOf } from "../../lib/records/stats/capability.ts";
import { statsOf } from "../../lib/records/stats/stats.ts";
import { Project, sequenceText } from "../support/cli.ts";
import { storeRun } from "../support/results.ts";
import { runIn } from "../support/run.ts";

const stats = (project, filter = {}) =>
  withLocalHistory(project.path("results"), { warn: assert.fail }, (of) => statsOf(of, filter));
const near = (value, expected) => assert.equal(value.toFixed(4), expected.toFixed(4));

// Both from the NIST/SEMATECH e-Handbook of Statistical Methods.
Deno.test("σ is as in the handbook's chart of individuals (6.3.2.2), and Cpk as in its 6.1.6", () => {
  const flow = spreadOf([49.6, 47.6, 49.9, 51.3, 47.8, 51.2, 52.6, 52.4, 53.6, 52.1]);
  near(flow.mean, 50.81);
  near(flow.mean + 3 * flow.sigmaWithin, 55.8041);
  near(flow.mean - 3 * flow.sigmaWithin, 45.8159);
  near(capability(16, 2, { min: 8, max: 20 }), 0.6667);
  near(capability(16, 2, { min: 8, max: null }), 1.3333);
});

Deno.test("Cpk and Ppk need 30 values, and never mix limits", async () => {
  using project = new Project();
  // 15 each of 11 and 13: the moving range is 2, and the deviation √(30/29).
  for (let i = 0; i < 30; i++) storeRun(project, { value: i % 2 ? 13 : 11, min: 9, max: 18 });
  for (let i = 0; i < 29; i++) storeRun(project, { value: i % 2 ? 13 : 11, min: 12, max: 18 });
  const [loose, tight] = await stats(project);
  const [[a], [b]] = [loose.measurements, tight.measurements];
  near(a.cpk, 1.128 / 2);
  near(a.ppk, Math.sqrt(29 / 30));
  assert.deepEqual(a.histogram.map(({ count }) => count), [15, 0, 0, 0, 0, 15]);
  assert.deepEqual(a.trend.slice(0, 2).map(({ mean }) => mean), [11, 13]);
  assert.deepEqual([b.count, b.cpk, b.ppk, b.reason], [29, null, null, "too few values"]);
});

Deno.test("yield counts units, and keeps errors, aborts, retries and simulations apart", async () => {
  using project = new Project();
  const error = { verdict: "error", error: { kind: "no-reply", message: "silent" } };
  const runs = [
    { serial: "clean" },
    { serial: "new comment", hashes: { sequence: "edited", limits: null } },
    { serial: "retried step", steps: [{ attempt: 1 }, { attempt: 2 }] },
    { serial: "bad", value: 20 },
    { serial: "bad", value: 20 },
    { serial: "error, then pass", ...error },
    { serial: "error, then pass" },
    { serial: "failed in an abort", verdict: "aborted", value: 20, name: "zero" },
    { serial: "only an error", ...error },
    { serial: "simulated", source: "simulation" },
    { serial: "mended", value: 20 },
    { serial: "mended", startedAt: "2027-01-01T00:00:00.000Z" },
  ];
  for (const run of runs) storeRun(project, run);
  const [all, ...others] = (await project.cli("stats", "--json")).json();
  assert.deepEqual(others, []);
  assert.deepEqual(all.firstPass, { passed: 3, units: 7, yield: 3 / 7 });
  assert.deepEqual(all.final, { passed: 5, units: 7, yield: 5 / 7 });
  assert.deepEqual([all.runs, all.errors, all.aborts], [11, 2, 1]);
  assert.deepEqual(all.failures, [{ name: "loop", units: 2 }, { name: "zero", units: 1 }]);

  const [later] = await stats(project, { since: "2027-01-01T00:00:00.000Z" });
  assert.deepEqual([later.firstPass.units, later.final.passed], [0, 1]);
  assert.deepEqual((await stats(project)).map(({ source }) => source), ["hardware", "simulation"]);
});

Deno.test("a limit that failed before a retry ended in error still counts against the unit", async () => {
  using project = new Project();
  storeRun(project, {
    serial: "A",
    verdict: "error",
    error: { kind: "thrown", message: "no" },
    measurements: [],
    superseded: { measurements: [{ name: "loop", outcome: "fail" }] },
  });
  storeRun(project, { serial: "A" });
  const [{ firstPass, failures }] = await stats(project);
  assert.deepEqual([firstPass.yield, failures], [0, [{ name: "loop", units: 1 }]]);
});

Deno.test("limits from an imported file part the yield, and those worked out in a run do not", async () => {
  using project = new Project({
    "test.ts": sequenceText(`t.measure("v", 5, { max });`, {
      top: `import { max } from "./max.ts";`,
    }),
  });
  for (const max of [4, 6]) {
    project.write({ "max.ts": `export const max = ${max};` });
    await runIn(project, project.path("test.ts"), { out: project.path("results") });
  }
  assert.deepEqual((await stats(project)).map(({ final }) => final.yield), [0, 1]);

  for (let i = 0; i < 30; i++) {
    storeRun(project, { max: 13 + i, hashes: { sequence: "", limits: null } });
  }
  const [{ runs, measurements }] = await stats(project, { source: "hardware" });
  assert.deepEqual([runs, ...measurements.map(({ reason }) => reason)], [30, "limits vary"]);
});
