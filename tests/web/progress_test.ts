import assert from "node:assert/strict";
import { LiveSeries } from "../../lib/web/station/live_series.ts";
import { Stopwatch } from "../../lib/web/station/pace.ts";

const FIRST_STEP = [
  { type: "step", id: 1, name: "a", at: 0 },
  { type: "prompt", id: 2, at: 100 },
  { type: "return", id: 2, at: 60_100 },
  { type: "end", id: 1, at: 60_400 },
];

Deno.test("time left leaves out questions, and waits for a step that is late", () => {
  const earlier = new Stopwatch();
  for (const event of [...FIRST_STEP, { type: "result", at: 61_000 }]) earlier.add(event);
  const live = new Stopwatch(earlier.pace);
  for (const event of FIRST_STEP.slice(0, 2)) live.add(event);
  assert.deepEqual(live.estimate(5000), { progress: 0.1, timeLeft: 900 });
  live.add(FIRST_STEP[2]);
  assert.deepEqual(live.estimate(5000), { progress: 0.4, timeLeft: 600 });
  live.add({ ...FIRST_STEP[3], at: 65_100 });
  assert.deepEqual(live.estimate(100), { progress: 0.5, timeLeft: 500 });
  assert.deepEqual(live.estimate(5000), { progress: 0.99, timeLeft: 0 });
});

Deno.test("a long series is thinned, and keeps its peak and its failure", () => {
  const series = new LiveSeries();
  for (let x = 0; x < 20_000; x++) {
    const [value, outcome] = [x === 777 ? 50 : x % 7, x === 9001 ? "fail" : "pass"];
    series.add({ series: "s", unit: "V", x, value, outcome, min: 0, max: 99 });
  }
  const [{ values }] = series.view;
  assert.ok(values.length < 400);
  assert.ok(values.some(({ y }) => y === 50));
  assert.deepEqual(values.filter(({ failed }) => failed).map(({ x }) => x), [9001]);
});
