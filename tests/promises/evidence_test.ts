import assert from "node:assert/strict";
import { run } from "../../mod.ts";
import { Project, sequenceText } from "../support/cli.ts";
import { PASSING, simulate } from "../support/run.ts";

const retried = (body, before = "") =>
  `${PASSING} let tries = 0; ${before}; await t.step("s", async () => { tries++; ${body} }, { retries: 2 });`;
const DRAIN = `while (todo.length) t.measure("x", todo.shift(), { max: 1 })`;

const RETRIES = {
  "judges nothing": [retried(DRAIN, "const todo = [9, 0]"), "fail"],
  "judges less": [retried(`todo.push(0); ${DRAIN}`, "const todo = [9]"), "fail"],
  "judges less in the steps inside it": [
    retried(`await t.step("in", () => { ${DRAIN} })`, "const todo = [9]"),
    "fail",
  ],
  "only logs": [retried(`t.measure("x", 9, tries === 1 ? { max: 1 } : {})`), "fail"],
  "skips the step that failed": [
    retried(`await t.step("in", () => t.measure("x", 9, { max: 1 }), { skip: tries > 1 })`),
    "fail",
  ],
  "judges as much under other names": [
    retried(`t.measure("try " + tries, tries, { min: 2 })`),
    "pass",
  ],
  "comes further than an attempt that threw": [
    retried(`t.measure("a", 1, { min: 0 }); if (tries === 1) throw new Error("no"); ${PASSING}`),
    "pass",
  ],
};

for (const [name, [body, verdict]] of Object.entries(RETRIES)) {
  Deno.test(`a retry that ${name} is a ${verdict}`, async () => {
    const result = await simulate(body);
    assert.equal(result.verdict, verdict, result.error?.message);
  });
}

Deno.test("console.assert fails the unit, and only when it does not hold", async () => {
  const { verdict, measurements } = await simulate(
    `${PASSING} console.assert(true, "fine"); console.assert(false, "too", "low");`,
  );
  assert.deepEqual([verdict, measurements.length], ["fail", 2]);
  assert.match(measurements[1].reason, /too low/);
});

for (
  const call of [
    `t.measure("x", 9, { min: 0 }, { max: 5 })`,
    `await t.waitUntil(() => true, {}, { timeout: 5 })`,
    `await meter.read(1, { max: 5 })`,
  ]
) {
  Deno.test(`the last argument of ${call} is not ignored`, async () => {
    const { error } = await simulate(`${PASSING} ${call};`);
    assert.equal(error?.kind, "usage");
    assert.match(error.message, /would be ignored/);
  });
}

Deno.test("a device's method may be a callback of map", async () => {
  const { verdict, error } = await simulate(
    `${PASSING} await Promise.all([1, 2].map(meter.read));`,
  );
  assert.equal(verdict, "pass", error?.message);
});

Deno.test("a list that is measured without limits is kept, as text", async () => {
  const { measurements } = await simulate(`t.measure("alarms", [1, "two"]);`);
  assert.equal(measurements[0].value, `[ 1, "two" ]`);
});

Deno.test("a skipped step excuses only rows that can be its own, and are no slips", async (t) => {
  using project = new Project({
    "test.ts": sequenceText(
      `await t.step("main", () => t.measure("output", 5, { min: 0 }));
      await t.step("extra", () => t.measure("ripple", 1), { skip: true });`,
      { devices: {} },
    ),
  });
  const rows = {
    "Output,main": "error",
    "Output,": "error",
    "outptu,": "error",
    "output,mian": "error",
    "ripple,main": "error",
    "ripple,": "pass",
    "ripple,extra": "pass",
    "output,extra": "pass",
  };
  for (const [row, expected] of Object.entries(rows)) {
    await t.step(row, async () => {
      project.write({ "limits.csv": `name,step,max\n${row},1` });
      const [bench, limits] = [project.path("bench.yaml"), project.path("limits.csv")];
      const { verdict } = await run(project.path("test.ts"), { bench, limits, sim: true });
      assert.equal(verdict, expected);
    });
  }
});

Deno.test("reading the clock for a log line moves no measured time", async () => {
  const timed = async (between) => {
    const { measurements } = await simulate(`const began = performance.now(); ${between}
      await meter.read(1); ${between} t.measure("took", performance.now() - began, { min: 0 });`);
    return measurements[0].value;
  };
  assert.equal(await timed("t.log(new Date());"), await timed(""));
});

Deno.test("a loop that spins on the clock comes to its end", async () => {
  const { verdict, error } = await simulate(
    `${PASSING} const end = Date.now() + 50; while (Date.now() < end); await meter.read(1);`,
  );
  assert.equal(verdict, "pass", error?.message);
});

Deno.test("a step in which an output is found not to have held is an error, retried or not", async () => {
  const { verdict, steps } = await simulate(
    `await source.setCurrent(1, 12); await source.setpoint(1);
    for (let i = 0; i < 40; i++) await meter.read(1);
    await t.step("s", async () => { await source.setCurrent(1, 16); ${PASSING} }, { retries: 1 });`,
    { faults: ["source:restart,after=20"] },
  );
  assert.deepEqual([verdict, steps[0].outcome], ["error", "error"]);
});
