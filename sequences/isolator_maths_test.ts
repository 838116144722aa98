import assert from "node:assert/strict";
import { fit, hysteresis, nonLinearity, percentOfSpan, settlingTime } from "./isolator_maths.ts";

const near = (value: number, expected: number) =>
  assert.ok(Math.abs(value - expected) < 1e-9, `${value} is not ${expected}`);

/** A sweep with the error `error(x)`, whose way down lies `gap` above its way up. */
const sweep = (error: (x: number) => number, gap = 0) =>
  [0, 0.25, 0.5, 0.75, 1].map((x) => ({ x, up: error(x) - gap / 2, down: error(x) + gap / 2 }));

const record = (...mA: number[]) => mA.map((mA, i) => ({ ms: 10 * (i + 1), mA }));

Deno.test("0.016 mA is 0.1 % of span", () => near(percentOfSpan(0.016), 0.1));

Deno.test("the fit finds zero and span, and shares a bow among the points", () => {
  const line = fit(sweep((x) => 0.3 - 1.2 * x, 0.1));
  near(line.zero, 0.3);
  near(line.span, -1.2);
  const bowed = fit(sweep((x) => 4 * x * (1 - x)));
  near(bowed.zero, 0.5);
  near(bowed.span, 0);
});

Deno.test("non-linearity is the bow in either direction, whatever zero, span and hysteresis", () => {
  for (const bow of [0, 0.2, -0.2]) {
    near(nonLinearity(sweep((x) => 1 + 2 * x + bow * 4 * x * (1 - x), 0.5)), Math.abs(bow));
  }
});

Deno.test("hysteresis is the widest gap, in either direction", () => {
  near(hysteresis([{ x: 0, up: 1, down: 0.9 }, { x: 1, up: 2, down: 2.3 }]), 0.3);
});

Deno.test("an output has settled once it stays in the band, not when it first enters", () => {
  assert.equal(settlingTime(record(12, 19.9, 20.3, 20.1, 20), 1), 40);
  assert.equal(settlingTime(record(20, 20), 1), 10);
});

Deno.test("a missing reading, or none at all, gives NaN and never a good figure", () => {
  for (const points of [[], sweep((x) => x === 0.5 ? NaN : 0)]) {
    for (const figure of [fit(points).span, nonLinearity(points), hysteresis(points)]) {
      assert.equal(figure, NaN);
    }
  }
  assert.equal(settlingTime([], 1), NaN);
  assert.equal(settlingTime(record(20, NaN), 1), NaN);
  assert.equal(settlingTime(record(20, NaN, 20), 1), 30);
});
