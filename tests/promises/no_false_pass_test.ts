import assert from "node:assert/strict";
import { PASSING, simulate } from "../support/run.ts";

const top = `import assert from "node:assert/strict";`;
const SILENT_LATER = { faults: ["meter:silent,after=3"] };

// Each follows a measurement that passes, so that it alone decides the verdict.
const DOUBTS = {
  "NaN": [`t.measure("x", NaN, { max: 1 })`, "fail", /is NaN/],
  "null": [`t.measure("x", null, { max: 1 })`, "fail", /is null/],
  "undefined": [`t.measure("x", undefined, { max: 1 })`, "fail", /is undefined/],
  "an infinity": [`t.measure("x", Infinity, { min: 1 })`, "fail", /is Infinity/],
  "undefined limits": [
    `t.measure("good", 1, { min: 0 }); t.measure("x", 1, ({}).misspelt)`,
    "error",
    /limits are undefined/,
  ],
  "an undefined bound": [
    `t.measure("x", 1, { min: t.params.typo, max: 2 })`,
    "error",
    /min must be a number/,
  ],
  "a reading without await": [
    `t.measure("x", meter.read(1), { min: 0 })`,
    "error",
    /test.ts:6: .*await missing/,
  ],
  "a logged reading without await": [`t.measure("x", meter.read(1))`, "error", /await missing/],
  "a step without await": [
    `t.step("s", async () => { await t.sleep(9); ${PASSING} })`,
    "error",
    /still running/,
  ],
  "a quick step without await": [
    `t.step("s", () => {}); await t.sleep(9)`,
    "error",
    /never awaited/,
  ],
  "a call without await": [
    `source.setCurrent(1, 12); await t.sleep(500)`,
    "error",
    /source.setCurrent\(\) was never awaited/,
  ],
  "a sleep without await": [`t.sleep(50)`, "error", /never awaited/],
  "a helper without await": [
    `(async () => { await t.sleep(9e5); t.measure("x", 9, { max: 1 }); })()`,
    "error",
    /await missing/,
  ],
  "forEach with an async function": [
    `[1].forEach(async (c) => t.measure("x", await meter.read(c), { max: 9 }))`,
    "error",
    /await missing/,
  ],
  "a misspelt limit": [`t.measure("x", 9, { min: 0, mx: 1 })`, "error", /no limit "mx"/],
  "a misspelt step option": [
    `await t.step("s", () => {}, { timout: 1 })`,
    "error",
    /Did you mean "timeout"/,
  ],
  "min above max": [`t.measure("x", 1, { min: 2, max: 0 })`, "error", /above max/],
  "the wrong unit": [
    `t.measure("x", await meter.read(1), { min: 0, unit: "mA" })`,
    "error",
    /unit is V/,
  ],
  "a clipped reading": [
    `t.measure("x", await meter.read(3), { min: -1, max: 1 })`,
    "fail",
    /clipped.*one side/,
  ],
  "a fail, then a pass of the same name": [
    `t.measure("x", 9, { max: 1 }); t.measure("x", 0, { max: 1 })`,
    "fail",
    /above/,
  ],
  "a caught device error": [
    `await meter.read(1).catch(() => {})`,
    "error",
    /test.ts:6: meter .* did not answer/,
    SILENT_LATER,
  ],
  "a caught refusal": [`try { await source.setCurrent(1, 25) } catch {}`, "error", /4 to 20 mA/],
  "a caught wait": [
    `await t.waitUntil(() => false).catch(() => {})`,
    "fail",
    /did not hold after 10 s/,
  ],
  "a reading that never settles": [
    `let n = 0; await t.settle(() => n++, { tolerance: 1 })`,
    "fail",
    /not yet steady/,
  ],
  "an assertion": [`assert.equal(1, 2)`, "fail", /1 !== 2/],
  "another library's assertion": [
    `throw Object.assign(new Error("no"), { name: "AssertionError" })`,
    "fail",
    /no/,
  ],
  "a throw": [`throw new TypeError("boom")`, "error", /test.ts:6: TypeError: boom/],
  "a thrown undefined": [`throw undefined`, "error", /threw undefined/],
  "a throw in tear-down": [`t.defer(() => { throw new Error("boom") })`, "error", /boom/],
  "a throw in a timer": [
    `setTimeout(() => { throw new Error("boom") }, 1); await t.sleep(9)`,
    "error",
    /boom/,
  ],
  "an unhandled rejection": [
    `Promise.reject(new Error("boom"))`,
    "error",
    /unhandled rejection: boom/,
  ],
  "Deno.exit(0)": [`Deno.exit(0)`, "error", /exited with code 0/],
  "a promise that never settles": [`await new Promise(() => {})`, "error", /nothing can settle/],
  "a wrong method": [`await meter.reed(1)`, "error", /Did you mean "read"/],
  "a host-only method": [`await meter.probe()`, "error", /no such method/],
  "an expected error that does not come": [
    `await t.expectError("x", () => meter.read(1))`,
    "fail",
    /none came/,
  ],
  "a typo inside expectError": [
    `await t.expectError("x", () => meter.reed(1))`,
    "error",
    /no such method/,
  ],
  "an excused error that is thrown again": [
    `let e; await t.expectError("x", () => meter.read(9).catch((c) => { throw e = c })); throw e`,
    "error",
    /1 to 4/,
  ],
};

for (const [name, [body, verdict, cause, options]] of Object.entries(DOUBTS)) {
  Deno.test(`${name} is no pass, names its cause, and replays`, async () => {
    const result = await simulate(`${PASSING}\n${body}`, { top, ...options });
    assert.equal(result.verdict, verdict, result.error?.message);
    assert.match(
      result.error?.message ?? result.measurements.find((m) => m.outcome === "fail").reason,
      cause,
    );
  });
}

Deno.test("a run that judges nothing is an error", async () => {
  const { verdict, error } = await simulate(
    `t.measure("x", 1); t.measure("y", 1, { unit: "V" }); await t.waitUntil(() => true);`,
  );
  assert.deepEqual([verdict, error.kind], ["error", "nothing-judged"]);
});

Deno.test("calls from a step that timed out never reach the line, queued or late", async () => {
  const { verdict, problems, sent } = await simulate(`${PASSING}
    await t.step("late", async () => { await t.sleep(200); await source.setCurrent(1, 19); }, { timeout: 100 });
    await t.step("queued", () => Promise.all([source.setpoint(1), source.setCurrent(1, 19)]), { timeout: 2 });
    await t.sleep(500);`);
  assert.equal(verdict, "error");
  assert.match(problems[0].message, /"late" timed out after 100 ms/);
  assert.equal(problems.filter(({ kind }) => kind === "refused").length, 2);
  assert.ok(!sent.some((bytes) => bytes.startsWith("01 10")));
});

Deno.test("the losers of a race are no error", async () => {
  const { verdict, error } = await simulate(`${PASSING}
    await Promise.race([meter.read(1), source.setpoint(1), t.sleep(5000).then(() => { throw new Error("slow") })]);
    setInterval(() => t.log("tick"), 1000);`);
  assert.equal(verdict, "pass", error?.message);
});

Deno.test("an assertion in one branch stays a fail while another branch is still working", async () => {
  const { verdict, error } = await simulate(
    `await Promise.all([(async () => assert.ok(false))(), t.step("s", async () => { await meter.read(1); await meter.read(2); })]);`,
    { top },
  );
  assert.equal(verdict, "fail", error?.message);
});
