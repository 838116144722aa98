import assert from "node:assert/strict";
import { join } from "node:path";
import * as fc from "npm:fast-check@5.0.1";
import { replay } from "../../mod.ts";
import { convert } from "../../lib/base/units.ts";
import { judge } from "../../lib/verdict/judge.ts";
import { parseLimits, readLimits } from "../../lib/verdict/limits_file/limits_file.ts";
import { Project, ROOT, sequenceText } from "../support/cli.ts";
import { bytesOf } from "../support/encodings.ts";
import { assertReplays, runIn } from "../support/run.ts";

const bounds = (text) => parseLimits(text, "l.csv")[0].bounds;
const ok = (value, unit?, uncertainty?) => ({ value, unit, uncertainty, status: "ok" });

Deno.test("a datasheet's table is read", () => {
  const forms = [
    ["Name,LSL,Nominal,USL\na,1,2,4", { min: 1, nominal: 2, max: 4 }],
    ["name,min,max\na,4 mA,20mA", { min: 4, max: 20, unit: "mA" }],
    ["name,min,max\na,500 mV,1.1 V", { min: 500, max: 1100, unit: "mV" }],
    ["name,min,max\na,0,1e3 Hz", { min: 0, max: 1000, unit: "Hz" }],
    ["name,nominal,tolerance,unit\na,5,±50 mV,V", { nominal: 5, min: 4.95, max: 5.05, unit: "V" }],
    ["name,nominal\na,12 ± 0.5 mA", { nominal: 12, min: 11.5, max: 12.5, unit: "mA" }],
    ["name;min;max\na;3,995;4,005\nb;0,5 V;", { min: 3.995, max: 4.005 }],
    ["Requirement,name,max,Rev\nREQ-12,a,1,A\n4 mA within 1 %,b,1,A", { max: 1 }],
    ["name,equals\na,007", { equals: "007" }],
    ['name,matches\na,"^\\d{2,4}$"', { matches: "/^\\d{2,4}$/" }],
  ];
  for (const [text, expected] of forms) assert.deepEqual(bounds(text), expected, text);
  const rows = parseLimits("name,max,variant\na,1,small\na,2,large\na,3,", "l.csv");
  assert.deepEqual(rows.map(({ variant }) => variant), ["small", "large", undefined]);
});

Deno.test("what is ambiguous in it is refused with its line", () => {
  const mistakes = [
    ["name;max\na;3,995\nb;4,005", /:2: .*ambiguous/],
    ["name;max\na;3,995\nb;0,5\nc;0.5", /:2: .*ambiguous/],
    ["name,min,Upper\na,1,2", /:1: unknown column "Upper".*l.csv:2 has "2"/],
    ["name,min,Upper\na,1,n/a\nb,1,≤ 2 mA", /:1: unknown column "Upper".*l.csv:3/],
    ["name,min,UOM\na,1,mV", /:1: unknown column "UOM"/],
    ["name,min,Maximum\na,1,", /:1: unknown column "Maximum"/],
    ["name,min,Test step\na,1,warm", /:1: unknown column "Test step"/],
    ["name,min,LSL\na,1,2", /:1: .*"min" is given twice/],
    ["name,min\na,4k", /:2: .*not a number/],
    ["name,min,unit\na,4 V,mA", /:2: .*not in the row's unit/],
    ["name,min,max,unit\na,4 mA,20,A", /:2: .*"20" is ambiguous/],
    ["name,nominal,tolerance\na,5,50 mV", /:2: .*"5" is ambiguous/],
    ["name,min,nominal,max\na,1,5,2", /:2: .*outside/],
    ["name,min,equals\na,1,2", /:2: .*give one of/],
    ["name,matches\na,(", /:2: .*matches: Invalid/],
    ["name,matches\na,\\d*", /:2: .*any text/],
  ];
  for (const [text, message] of mistakes) {
    assert.throws(() => bounds(text), { name: "UsageError", message }, text);
  }
  assert.throws(() => parseLimits("- { name: a, max: 4,5 mA }", "l.yaml"), /l.yaml:1: .*comma/);
});

Deno.test("Chinese and Japanese code pages are told apart by the sequence's words", async () => {
  const read = async (bytes, evidence = "") => {
    using project = new Project({ "l.csv": bytes });
    return (await readLimits(project.path("l.csv"), evidence)).rows[0];
  };
  const names = {
    "電流テスト": [0x93, 0x64, 0x97, 0xac, 0x83, 0x65, 0x83, 0x58, 0x83, 0x67],
    "电流": [0xb5, 0xe7, 0xc1, 0xf7],
    "電流": [0xb9, 0x71, 0xac, 0x79],
    "전류": [0xc0, 0xfc, 0xb7, 0xf9],
  };
  for (const [name, bytes] of Object.entries(names)) {
    assert.equal((await read(bytesOf("name,min\n", bytes, ",1"), name)).name, name);
  }
  assert.equal((await read(bytesOf("name,min,unit\na,1,k", [0xa6, 0xb8]))).bounds.unit, "k\u03a9");
  await assert.rejects(read(bytesOf("name,equals\na,", names["电流"])), /ambiguous/);
});

Deno.test("SI prefixes are converted exactly, and nothing else is", () => {
  const property = fc.property(fc.integer(), (n) => convert(n / 1000, "V", "mV") === n);
  fc.assert(property, { seed: 1 });
  assert.equal(convert(1, "M\u2126", "m\u03a9"), 1e9);
  for (const micro of "\u00b5\u03bcu") assert.equal(convert(1.1, "ms", `${micro}s`), 1100);
  for (const [from, to] of [["V", "mA"], ["m", "mm"], ["s", "mS"], ["V", "KV"], ["%", "mA"]]) {
    assert.ok(judge(ok(1, from), { min: 0, unit: to }).mistake, to);
  }
  assert.ok(judge(ok(1, "mA"), {}, { max: 20, unit: "MA" }).mistake);
  assert.partialDeepStrictEqual(
    judge(ok(1.1, "V", 0.007), { max: 1107, unit: "mV", guardBand: "uncertainty" }),
    { value: 1100, unit: "mV", uncertainty: 7, guardedMax: 1100, outcome: "pass" },
  );
  for (const [sample, unit] of [[ok(1.1), "V"], [ok(1.1, "V"), undefined]]) {
    const own = { max: 2, guardBand: 0.01, ...(unit && { unit }) };
    assert.partialDeepStrictEqual(
      judge(sample, own, { max: 1105, unit: "mV" }),
      { value: 1100, guardBand: 10, guardedMax: 1095, outcome: "fail" },
    );
  }
});

Deno.test("equals in a file takes the type of the value", () => {
  const outcome = (value, cell) => judge(ok(value), { max: 0 }, bounds(`name,equals\na,${cell}`));
  for (const [value, cell] of [["1.10", "1.10"], ["007", "007"], [5, "5.0"], [true, "TRUE"]]) {
    assert.equal(outcome(value, cell).outcome, "pass", cell);
  }
  for (const [value, cell] of [["1.1", "1.10"], ["7", "007"], [7, "007"], [false, "no"]]) {
    assert.equal(outcome(value, cell).outcome, "fail", cell);
  }
});

Deno.test("a pattern that would never finish is an error", () => {
  assert.match(judge(ok("a".repeat(60) + "!"), { matches: "/^(a+)+$/" }).mistake, /too long/);
});

Deno.test("the sandbox, the host and a replay judge a file's rows alike", async () => {
  using project = new Project({
    "l.csv": "name,max,equals,matches\nv,1100 mV,,\nfw,,1.10,\nn,,5,\nid,,,^S\\d+$",
    "tight.csv": "name,max\nv,1099999 uV",
    "s.ts": sequenceText(`const held = [
      t.measure("v", 1.1, { min: 1, nominal: 1.5, max: 2, unit: "V" }),
      t.measure("fw", "1.10"), t.measure("n", 5), t.measure("id", "S1"),
    ];
    t.measure("held", held.join(), { equals: "true,true,true,true" });`),
  });
  const result = await runIn(project, project.path("s.ts"), { limits: project.path("l.csv") });
  assert.equal(result.verdict, "pass", JSON.stringify(result.problems));
  assert.partialDeepStrictEqual(result.measurements[0], { value: 1100, unit: "mV" });
  await assertReplays(project, result);
  const limits = project.path("tight.csv");
  assert.equal((await replay(project.path("run.jsonl"), { limits })).verdict, "fail");
});

Deno.test("a recording from before units were converted replays as the error that it was", async () => {
  const result = await replay(join(ROOT, "tests/fixtures/old-limits/recording.jsonl"));
  assert.equal(result.replay.difference, null);
  assert.match(result.error.message, /unit is V, but the limits' unit is mV/);
});
