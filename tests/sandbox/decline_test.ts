import assert from "node:assert/strict";
import { rowOf } from "../../lib/records/history/run_row.ts";
import { reportHtml } from "../../lib/records/report/html/report.ts";
import { decide } from "../../lib/verdict/verdict.ts";
import { PASSING, simulate } from "../support/run.ts";

Deno.test("a declined run ends safe and untested, past any catch or retry", async () => {
  const result = await simulate(`${PASSING}
    t.defer(() => t.measure("no unit there", 0, { min: 1 }));
    await source.setCurrent(1, 12);
    let attempt = 0;
    await t.step("route", async () => {
      if (++attempt === 1) throw new Error("the MES is busy");
      try { t.decline("wrong <station>"); } catch {}
      await source.setCurrent(1, 20);
    }, { retries: 5 });
    t.log("went on");`);
  assert.equal(result.verdict, "error");
  assert.deepEqual(result.error, { kind: "declined", message: "wrong <station>" });
  assert.equal(result.steps.length, 2);
  assert.deepEqual(result.log, []);
  assert.equal(result.events.filter(({ type }) => type === "call").length, 1);
  assert.deepEqual(result.outputs.map(({ confirmed }) => confirmed), [true]);
  assert.equal(result.measurements.at(-1).name, "no unit there");
  assert.equal((await rowOf(result, "folder")).row.judged, 0);
  assert.match(await reportHtml(result), /class="verdict skipped">NOT TESTED.*wrong &lt;station/s);
});

Deno.test("declining hides no fail, not even that of an attempt which is being retried", async () => {
  const { verdict, log } = await simulate(`let attempt = 0;
    await t.step("loop", () => {
      if (++attempt === 1) return t.measure("loop", 0, { min: 1 });
      return new Promise(() => setTimeout(() => t.decline("wrong station")));
    }, { retries: 1 });`);
  assert.equal(verdict, "fail");
  assert.match(log[0].text, /had failed before .*: wrong station/);
});

Deno.test("any other error outranks a decline", () => {
  for (const kind of ["unsafe", "aborted", "storage", "no-reply"]) {
    const problems = ["declined", kind].map((kind) => ({ kind, message: "" }));
    assert.equal(decide([], problems).error.kind, kind);
  }
});
