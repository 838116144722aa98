// A seeded sample of the fault sweep. `deno task soak` runs all of it.
import assert from "node:assert/strict";
import { MODELS } from "../../lib/bench/instruments/models.ts";
import { sweep } from "../../scripts/sweep/sweep.ts";

Deno.test("no model breaks a promise under a sample of generic faults", async () => {
  const tallies = await sweep({ seed: 1, singles: 1, pairs: 1 });
  assert.deepEqual(tallies.flatMap(({ violations }) => violations), []);
  assert.deepEqual([...new Set(tallies.map(({ subject }) => subject.split(",")[0]))], MODELS);
  const count = (verdict) => tallies.filter(({ verdicts }) => verdicts[verdict] > 0).length;
  assert.ok(count("error") > 10 && count("aborted") > 5, "the faults do not strike");
});
