import assert from "node:assert/strict";
import { replay, run } from "../../mod.ts";
import { tagsFlag } from "../../lib/cli/flags.ts";
import { checkedPurpose, checkedTags } from "../../lib/host/labels.ts";
import { chooseVariant, chooseVariants, refuseUndeclared } from "../../lib/host/variants.ts";
import { declarationOf } from "../../lib/sandbox/declaration.ts";
import { Tags } from "../../lib/verdict/tags.ts";
import { Project, sequenceText } from "../support/cli.ts";
import { assertReplays, PASSING, runIn, simulate } from "../support/run.ts";

const declare = (variants, params = { range: 1, any: null }) =>
  declarationOf({ definition: { name: "Test", params, variants }, body() {} });
const SIZES = declare({
  small: { serialPattern: "S\\d+|B1" },
  large: { serialPattern: /l\d+|B1/gi },
  special: {},
});
const PLAIN = declare(undefined);

const definition = `params: { range: 1, gain: 1, fan: false }, variants: {
  small: { serialPattern: "S\\\\d+", params: { range: 10, gain: 2 } },
  large: { serialPattern: /L\\d+/, params: { range: 100, gain: 3, fan: true } },
}`;
const sized = (body) => sequenceText(body, { definition, devices: {} });

Deno.test("the whole serial or the flag picks one variant", () => {
  for (
    const [expected, ...given] of [
      ["small", "S1"],
      ["large", "L1"],
      ["large", undefined, "large"],
      ["large", "B1", "large"],
      ["special", "X1", "special"],
      ["small", "GOLD", "small", "reference"],
      [/needs --serial or --variant.*special \(no serialPattern\)/],
      [/fits no variant/, "S1x"],
      [/fits no variant/, "xB1"],
      [/fits no variant/, "s1"],
      [/fits no variant/, "S1\n"],
      [/more than one variant.*small.*large/, "B1"],
      [/is of the variant small.*not of large/, "S1", "large"],
      [/is of the variant small/, "S1", "special", "engineering"],
      [/does not fit the variant small/, "GOLD", "small"],
      [/no variant "Small". Did you mean "small"/, "S1", "Small"],
      [/no variant "constructor"/, undefined, "constructor"],
    ]
  ) {
    const choose = () => chooseVariant(SIZES, ...given);
    if (typeof expected === "string") assert.equal(choose(), expected);
    else assert.throws(choose, { name: "UsageError", message: expected });
  }
  assert.equal(chooseVariant(PLAIN, "S1"), null);
  assert.throws(() => chooseVariants([PLAIN], { variant: "small" }), /has no variants/);
  assert.deepEqual(chooseVariants([PLAIN, SIZES], { variant: "small" }), [undefined, "small"]);
});

Deno.test("a pattern that takes too long is refused, and does not count as no match", () => {
  const slow = declare({ slow: { serialPattern: "(a+)+b" }, any: { serialPattern: ".*" } });
  assert.throws(() => chooseVariant(slow, "a".repeat(60)), /"slow".*takes too long/);
});

Deno.test("a mistake in a variant keeps the sequence from loading", () => {
  for (
    const [variants, expected] of [
      [[], /variants must be an object/],
      [{ a: "S" }, /"a" must be an object/],
      [{ a: { serial: "S" } }, /no option "serial"/],
      [{ a: { serialPattern: "a)(b" } }, /"a": serialPattern: Invalid/],
      [{ a: { params: { rnage: 1 } } }, /no parameter "rnage".*Did you mean "range"/],
      [{ a: { params: { range: "10" } } }, /range must be a number/],
      [{ a: { params: { range: NaN } } }, /JSON can hold/],
      [{ a: {}, A: {} }, /differ only in letter case/],
      [{ "": {} }, /name must be one line/],
      [{ constructor: {} }, /cannot be named/],
    ]
  ) assert.match(declare(variants), expected);
  assert.deepEqual(declare({ a: { params: { any: 2 } } }).variants, { a: { params: { any: 2 } } });
});

Deno.test("a row's variant must be its sequence's, unless it has none and another has it", () => {
  const check = (row, ...declarations) => () =>
    refuseUndeclared(declarations.map((declaration) => ({
      declaration,
      rows: [{ where: "l.csv:2", ...row }],
    })));
  check({ variant: "small" }, PLAIN, SIZES)();
  assert.throws(check({ variant: "Small" }, SIZES), /l.csv:2: .*no variant "Small"/);
  assert.throws(check({ variant: "small" }, PLAIN), /no variant "small"/);
  assert.throws(check({ variant: "small" }, SIZES, declare({ other: {} })), /no variant "small"/);
});

Deno.test("a variant has its own parameters and limits, in a run and in a replay", async () => {
  const limits = (...rows) => ["name,variant,min,max", ...rows].join("\n");
  using project = new Project({
    "test.ts": sized(`t.measure(t.variant, t.params.gain); t.measure("range", t.params.range);`),
    "limits.csv": limits("range,,0,1", "range,large,99,101", "range,small,9,11", "small,small,0,9"),
    "tight.csv": limits("range,small,0,200", "range,,0,200", "range,large,0,50"),
    "typo.csv": limits("range,,0,200", "range,lrage,0,50"),
  });
  const [sequence, recording] = [project.path("test.ts"), project.path("run.jsonl")];
  const options = { serial: "L7", params: { gain: "5" }, limits: project.path("limits.csv") };
  const result = await runIn(project, sequence, options);
  assert.partialDeepStrictEqual(result, {
    verdict: "pass",
    variant: "large",
    purpose: "production",
    params: { range: 100, gain: 5, fan: true },
    measurements: [{ name: "large" }, { min: 99 }],
  });
  await assertReplays(project, result);
  assert.equal((await replay(recording, { limits: project.path("tight.csv") })).verdict, "fail");

  const typo = { limits: project.path("typo.csv") };
  const refusal = { name: "UsageError", message: /typo.csv:3: .*Did you mean "large"/ };
  await assert.rejects(replay(recording, typo), refusal);
  const bench = project.path("bench.yaml");
  await assert.rejects(run(sequence, { bench, sim: true, serial: "S1", ...typo }), refusal);

  project.write({ "run.jsonl": project.read("run.jsonl").replace('"variant":"large",', "") });
  const older = await replay(recording);
  assert.deepEqual([older.variant, older.replay.reproduced], ["large", true]);
});

Deno.test("tags and stages reach the result, but not from a retried attempt", async () => {
  const result = await simulate(
    `t.tag("lot", "8"); t.tag("constructor", String(t.variant));
    let attempt = 0;
    await t.step("Found", async () => {
      if (attempt++ === 0) t.tag("first", "1"), t.tag("line", "lost");
      await t.step("Inner", () => t.measure("a", attempt, { min: 2 }));
      await t.step("Left", () => t.measure("b", 1), { stage: "as-left" });
    }, { stage: "as-found", retries: 1 });
    ${PASSING}`,
    { devices: {}, tags: { lot: "7", line: "A", prototype: "yes" }, purpose: "reference" },
  );
  assert.deepEqual(result.tags, { lot: "8", line: "A", prototype: "yes", constructor: "null" });
  assert.match(result.log[0].text, /"lot" was given as "7"/);
  assert.deepEqual([result.verdict, result.variant, result.purpose], ["pass", null, "reference"]);
  assert.deepEqual(result.measurements.map((one) => one.stage), ["as-found", "as-left", undefined]);
});

Deno.test("a tag is a text of bounded size with a plain name", async () => {
  assert.throws(() => tagsFlag(["__proto__=1"]), /cannot be named/);
  assert.throws(() => tagsFlag(["lot=1", "lot=2"]), /given twice/);
  assert.throws(() => tagsFlag(["lot="]), /has no value/);
  assert.deepEqual(tagsFlag(["lot=a=b"]), { lot: "a=b" });
  assert.throws(() => checkedTags({ lot: "x".repeat(1001) }), /1000 characters/);
  assert.throws(() => checkedTags(new Map()), /object of texts/);
  assert.throws(() => checkedPurpose("Reference"), /Did you mean "reference"/);
  const tags = new Tags({ given: "1" });
  const add = (i) => tags.add({ name: `tag ${i}`, value: "", step: 0, at: 0 });
  for (let i = 0; i < 99; i++) add(i);
  assert.throws(() => add(99), /100 tags/);
  const { error } = await simulate(`t.tag("lot", 7); ${PASSING}`, { devices: {} });
  assert.match(error.message, /test.ts:5: t.tag: the tag "lot" must be a text, got 7/);
});

Deno.test("a command refuses a serial before its first run", async () => {
  using project = new Project({
    "plain.ts": sequenceText(PASSING, { devices: {} }),
    "sized.ts": sized(PASSING),
  });
  const both = (...flags) =>
    project.cli("run", "plain.ts", "sized.ts", "--sim", "--json", ...flags);
  const refused = await both("--serial", "X1");
  assert.deepEqual([refused.code, refused.out], [2, ""]);
  const ran = await both("--variant", "small", "--tag", "lot=7", "--purpose", "engineering");
  assert.deepEqual(ran.json().map(({ variant, tags, purpose }) => [variant, tags, purpose]), [
    [null, { lot: "7" }, "engineering"],
    ["small", { lot: "7" }, "engineering"],
  ]);
});

Deno.test("a skipped step does not excuse a typo in a variant's row", async () => {
  using project = new Project({
    "test.ts": sized(`t.measure("current", 5); await t.step("Fan", () => {}, { skip: true });`),
    "limits.csv": "name,variant,min,max\ncurrent,,0,9\ncurent,small,0,1\n",
  });
  const options = { variant: "small", limits: project.path("limits.csv") };
  assert.equal((await runIn(project, project.path("test.ts"), options)).verdict, "error");
});
