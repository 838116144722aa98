import assert from "node:assert/strict";
import { join } from "node:path";
import { Project, ROOT } from "../support/cli.ts";
import { assertReplays, runIn } from "../support/run.ts";

async function test(serial, ...faults) {
  using project = new Project();
  const options = { bench: join(ROOT, "bench.yaml"), serial, faults };
  const result = await runIn(project, join(ROOT, "sequences/isolator.ts"), options);
  assert.ok(result.outputs.every(({ confirmed }) => confirmed));
  if (result.verdict === "pass") await assertReplays(project, result);
  const { measurements } = result;
  return {
    ...result,
    named: Object.fromEntries(measurements.map((each) => [each.name, each])),
    failed: measurements.filter(({ outcome }) => outcome === "fail").map(({ name }) => name),
  };
}

Deno.test("a mistrimmed isolator is corrected, and passes", async () => {
  const { verdict, variant, tags, named } = await test(
    "P1",
    "isolator:span=1.01",
    "unit:zeroTrim=100",
  );
  assert.deepEqual([verdict, variant, tags], ["pass", "precision", { firmware: "2.1" }]);
  const [found, left] = [named["error as found at 20 mA up"], named["error at 20 mA up"]];
  assert.deepEqual([found.stage, left.stage], ["as-found", "as-left"]);
  assert.ok(Math.abs(found.value - 1.5) < 0.02 && Math.abs(left.value) < 0.02);
});

const BAD_UNITS = [
  ["isolator:bow=-0.0505", "non-linearity"],
  ["isolator:span=1.03", "span trim"],
  ["isolator.zeroTrim:stuck=0", "zero trim range", "zero trim half range"],
  ["isolator.spanTrim:offset=800,above=400,below=1200", "span trim half range"],
  ["isolator.out:lag=60", "settling to 1 %"],
];

for (const [fault, ...caughtBy] of BAD_UNITS) {
  Deno.test(`an isolator with ${fault} fails on its ${caughtBy[0]}`, async () => {
    const { verdict, failed } = await test("S1", fault);
    assert.deepEqual([verdict, failed], ["fail", caughtBy]);
  });
}

Deno.test("a dead isolator fails, and its supply is switched off", async () => {
  const { verdict, outputs } = await test("S1", "unit:silent");
  assert.equal(verdict, "fail");
  assert.ok(outputs.some(({ device }) => device === "supply"));
});
