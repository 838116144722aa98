import assert from "node:assert/strict";
import { linearAxis } from "../../lib/records/report/html/axis.ts";

Deno.test("an axis has round ticks within its span, however wide or fine that is", () => {
  const ticks = (low: number, high: number) => linearAxis([low, high], [0, 100]).ticks;
  assert.deepEqual(ticks(3.6, 20.4), [5, 10, 15, 20]);
  assert.deepEqual(ticks(-0.1, 0.3), [-0.1, 0, 0.1, 0.2, 0.3]);
  assert.deepEqual(ticks(999_999.5, 1_000_008), [0, 2, 4, 6, 8].map((n) => 1e6 + n));
  assert.deepEqual(ticks(-Number.MAX_VALUE, Number.MAX_VALUE), []);
  assert.deepEqual(ticks(0, Number.MIN_VALUE), []);
  assert.equal(linearAxis([4, 20], [200, 40]).place(8), 160);
});
