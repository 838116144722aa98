import assert from "node:assert/strict";
import * as fc from "npm:fast-check@5.0.1";
import { judge } from "../../lib/verdict/judge.ts";
import { Ledger } from "../../lib/verdict/ledger.ts";
import { exitCode } from "../../lib/verdict/verdict.ts";

const outcome = (value, limits, more = {}) =>
  judge({ value, status: "ok", ...more }, limits).outcome;

Deno.test("limits are inclusive in decimal", () => {
  const band = { nominal: 0.7, tolerance: 0.1 };
  assert.deepEqual([0.6, 0.8, 0.80001, 0.59999].map((x) => outcome(x, band)), [
    "pass",
    "pass",
    "fail",
    "fail",
  ]);
  assert.equal(outcome(0.1, { nominal: 1000.1, tolerance: 1000 }), "pass");
  assert.equal(outcome(-12.06, { nominal: -12, tolerance: "0.5%" }), "pass");
  assert.equal(outcome(-12.0601, { nominal: -12, tolerance: "0.5%" }), "fail");
  assert.equal(outcome(0.1 + 0.2, { max: 0.3 }), "pass");
});

Deno.test("any band written in decimal holds at both its ends and not one digit beyond", () => {
  const thousandths = fc.integer({ min: 0, max: 1e7 });
  fc.assert(
    fc.property(thousandths, thousandths, (nominal, tolerance) => {
      const at = (n) => outcome(n / 1000, { nominal: nominal / 1000, tolerance: tolerance / 1000 });
      const ends = [
        nominal - tolerance - 1,
        nominal - tolerance,
        nominal + tolerance,
        nominal + tolerance + 1,
      ];
      assert.deepEqual(ends.map(at), ["fail", "pass", "pass", "fail"]);
    }),
    { seed: 1, numRuns: 500 },
  );
});

Deno.test("a clipped reading satisfies only the limit on its closed side", () => {
  const [over, under] = [{ status: "over" }, { status: "under" }];
  assert.equal(outcome(20, { min: 19.9, max: 20.1 }, over), "fail");
  assert.equal(outcome(20, { equals: 20 }, over), "fail");
  assert.equal(outcome(20, { min: 19.9 }, over), "pass");
  assert.equal(outcome(20, { min: 20.1 }, over), "fail");
  assert.equal(outcome(0, { min: -1, max: 1 }, under), "fail");
  assert.equal(outcome(0, { max: 1 }, under), "pass");
  assert.equal(outcome(null, { min: 1 }, over), "fail");
});

Deno.test("a value of the wrong type never passes", () => {
  assert.equal(outcome("5", { min: 1 }), "fail");
  assert.equal(outcome(true, { min: 0 }), "fail");
  assert.equal(outcome(1, { equals: true }), "fail");
  assert.equal(outcome(12, { matches: "/12/" }), "fail");
  assert.equal(outcome("v12", { matches: "/^V\\d+$/i" }), "pass");
});

Deno.test("limits that make no sense are a mistake, and never a pass", () => {
  const mistakes = [
    [{ mx: 5 }, /Did you mean "max"/],
    [{ min: 5, max: 1 }, /above max/],
    [{ min: null, max: 5 }, /min must be a number/],
    [{ nominal: 1 }, /go together/],
    [{ nominal: 1, tolerance: -1 }, /tolerance must be/],
    [{ nominal: 1, tolerance: 1, max: 0 }, /give one of/],
    [{ min: 0, unit: "V" }, /unit is mA/],
    [{ min: 0, max: 2, guardBand: 1.5 }, /leaves nothing/],
    [{ min: 0, guardBand: "uncertainty" }, /has none/],
    [{ matches: "/(/" }, /Invalid regular expression/],
    [5, /must be an object/],
  ];
  for (const [limits, pattern] of mistakes) {
    const ruling = judge({ value: 1, unit: "mA", status: "ok" }, limits);
    assert.equal(ruling.outcome, "fail");
    assert.match(ruling.mistake, pattern);
  }
});

Deno.test("a guard band narrows both limits, by a number or by the uncertainty", () => {
  const sample = { value: 12.05, status: "ok", uncertainty: 0.03 };
  const limits = { nominal: 12, tolerance: 0.07 };
  assert.partialDeepStrictEqual(judge(sample, { ...limits, guardBand: 0.02 }), {
    outcome: "pass",
    max: 12.07,
    guardedMax: 12.05,
  });
  assert.partialDeepStrictEqual(judge(sample, { ...limits, guardBand: "uncertainty" }), {
    outcome: "fail",
    guardedMin: 11.96,
  });
});

const measured = (outcome) => [{ type: "measure", name: "m", value: 1, outcome }];
let ids = 0;
const FAILURES = {
  limit: () => measured("fail"),
  check: () => [{ type: "check", name: "c", held: false }],
  thrown: () => [{ type: "problem", kind: "thrown", message: "x" }],
  device: (
    id = ++ids,
  ) => [{ type: "call", id }, { type: "return", id, error: { kind: "no-reply", message: "x" } }],
  unanswered: () => [{ type: "call", id: ++ids }],
  abort: () => [{ type: "stop", kind: "aborted", message: "x" }],
  unsafe: () => [{ type: "safe", confirmed: false }],
};

/** The events of a tree in which a list is a step, and a list of lists is its attempts. */
function eventsOf(nodes, step = 0) {
  return nodes.flatMap((node) => {
    if (typeof node === "string") {
      return (FAILURES[node]?.() ?? measured(node)).map((event) => ({ ...event, step }));
    }
    let retryOf;
    return node.flatMap((attempt) => {
      const id = ++ids;
      const begin = { type: "step", id, step, name: "s", retryOf };
      retryOf = id;
      return [begin, ...eventsOf(attempt, id), { type: "end", id, step: id }];
    });
  });
}

function rank(nodes) {
  const ledger = new Ledger({ rows: [], tags: {}, startedAt: "2026-01-01T00:00:00Z" });
  for (const event of [...eventsOf(nodes), { type: "done", step: 0 }]) {
    ledger.add({ at: 0, ...event });
  }
  const { verdict, error } = ledger.close(0, {});
  // With nothing judged there is no verdict on the unit to improve.
  return {
    pass: 0,
    fail: 1,
    error: { "nothing-judged": 1, unsafe: 4 }[error?.kind] ?? 2,
    aborted: 3,
  }[verdict];
}

Deno.test("adding a failure to any run never improves its verdict", () => {
  const failure = fc.constantFrom(...Object.keys(FAILURES));
  const leaf = fc.oneof({ weight: 12, arbitrary: fc.constantFrom("pass", "logged") }, failure);
  const { body } = fc.letrec((tie) => ({
    body: fc.array(
      fc.oneof({ maxDepth: 3 }, leaf, fc.array(tie("body"), { minLength: 1, maxLength: 2 })),
      { maxLength: 4 },
    ),
  }));
  const places = (nodes, counts) => [
    { nodes, counts },
    ...nodes.filter(Array.isArray).flatMap((attempts) =>
      attempts.flatMap((attempt, i) => places(attempt, counts && i === attempts.length - 1))
    ),
  ];
  fc.assert(
    fc.property(body, failure, fc.nat(), (tree, added, n) => {
      const run = structuredClone(tree);
      const before = rank(run);
      const all = places(run, true);
      const { nodes, counts } = all[n % all.length];
      nodes.splice(n % (nodes.length + 1), 0, added);
      assert.ok(rank(run) >= Math.max(before, counts ? 1 : 0));
    }),
    { seed: 2, numRuns: 1000 },
  );
});

Deno.test("across runs, a later verdict outranks an earlier one, and unsafe outranks all", () => {
  const code = (...verdicts) => exitCode(verdicts.map((verdict) => ({ verdict, error: null })), 15);
  assert.deepEqual([
    code("pass"),
    code("fail", "pass"),
    code("error", "fail"),
    code("aborted", "error"),
  ], [0, 1, 3, 143]);
  assert.equal(
    exitCode([{ verdict: "aborted", error: null }, {
      verdict: "error",
      error: { kind: "unsafe" },
    }]),
    3,
  );
});
