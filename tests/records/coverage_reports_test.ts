import assert from "node:assert/strict";
import { coverageLines } from "../../lib/cli/coverage_display.ts";
import { coverageSuite } from "../../lib/records/coverage/junit.ts";
import { coveragePage } from "../../lib/records/coverage/page.ts";
import { junitXml } from "../../lib/records/report/junit.ts";
import { HOSTILE } from "../support/hostile.ts";

const SPAN = {
  target: "isolator",
  kind: "param",
  param: "span",
  variant: "B",
  outcome: "escapes",
  nominal: 1,
  passes: [0.996, 1.001],
  allowed: [0.998, 1.002],
  caughtBy: ["top"],
  example: "isolator:span=0.997",
};
const BOW = {
  target: "isolator",
  kind: "param",
  param: "bow",
  outcome: "caught",
  passes: [-0.03, 0.03],
  allowed: [-0.05, 0.05],
  caughtBy: ["top", "middle"],
  note: "Good units fail.",
};
const OPEN = {
  target: "isolator.in",
  kind: "open",
  outcome: "error",
  caughtBy: [],
  note: "It never settled.",
  example: "isolator.in:open",
};
const LAG = {
  target: "isolator.out",
  kind: "lag",
  unit: "ms",
  outcome: "unrated",
  smallest: 120,
  caughtBy: ["retry"],
};

function coverageOf(faults, more = {}) {
  const share = (share) => ({ share, interval: [share / 2, share * 2] });
  return {
    format: 1,
    sequence: { name: "Isolator", path: "isolator.ts" },
    bench: "bench.yaml",
    targets: ["isolator"],
    runs: 2212,
    duration: 9000,
    faults,
    measurements: [{ name: "top", catches: 2, alone: 1, time: 500 }, {
      name: "middle",
      catches: 1,
      alone: 0,
      time: 1500,
    }],
    population: {
      units: 2000,
      bad: 31,
      falseAccepts: 12,
      falseRejects: 3,
      errors: 0,
      shares: { falseAccepts: share(0.006), falseRejects: share(0.0015) },
      assumptions: ["Each is normal."],
    },
    ...more,
  };
}

const linesOf = (coverage) =>
  coverageLines(coverage).map((parts) =>
    parts.map((part) => typeof part === "string" ? part : part[1]).join("")
  );

Deno.test("the console leads with escapes, and never counts an error as caught", () => {
  assert.match(
    linesOf(coverageOf([LAG, OPEN, BOW, SPAN])).join("\n"),
    new RegExp(
      [
        "1 fault escapes",
        "passes with its span at 0.996 to 1.001. Only 0.998 to 1.002 is allowed",
        "--variant B --fault isolator:span=0.997",
        "Good units fail",
        "Not judged",
        "never settled",
        "lag +unrated +caught at 120 ms",
        "False accepts[^\n]+12 units +0.6 % +0.3 % to 1.2 %",
        "Each is normal",
        "1 of 2 measurements",
        "1.5 s of the test's 9 s",
        "only as true as the model",
        "1 escape, 1 caught, 1 unrated, 1 error",
      ].join(".*"),
      "s",
    ),
  );
  assert.match(linesOf(coverageOf([OPEN])).at(-1), /^No fault escapes, but 1 was not judged/);
});

Deno.test("only an escape turns JUnit red", () => {
  const xml = (faults) => [...junitXml([coverageSuite(coverageOf(faults))])].join("");
  assert.match(xml([LAG, OPEN, BOW]), /tests="3" failures="0" errors="0" skipped="1"/);
  assert.match(xml([SPAN]), /<failure type="escape"[^<]+--fault isolator:span=0.997/);
});

Deno.test("the page draws a range to scale, and one with no end to the edge", () => {
  const bars = (fault) =>
    [
      ...coveragePage(coverageOf([fault])).matchAll(
        /<rect class="(\w+)" x="(.+?)%" width="(.+?)%"/g,
      ),
    ].map(([, name, x, width]) => [name, Number(x), Number(x) + Number(width)]);
  assert.deepEqual(bars(SPAN), [["band", 31, 69], ["escaping", 12, 59.5], ["passing", 31, 59.5]]);
  assert.deepEqual(bars({ ...SPAN, passes: [0.996, null] })[1], ["escaping", 12, 100]);
});

Deno.test("each mark is under its measurement, in grids narrow enough to print", () => {
  const names = Array.from({ length: 100 }, (_, i) => `m${i}`);
  const measurements = names.slice(1).map((name) => ({ name, catches: 1, alone: 1, time: 0 }));
  const faults = names.map((name) => ({ ...LAG, target: name, caughtBy: [name] }));
  const marked = [];
  for (
    const [grid] of coveragePage(coverageOf(faults, { measurements })).matchAll(
      /<table class="catches">.*?<\/table>/g,
    )
  ) {
    const headings = grid.match(/(?<=<span>)\w+/g);
    assert.ok(headings.length <= 34);
    for (
      const [, fault, before] of grid.matchAll(
        /"row">(\w+) lag<\/th><td[^>]*>\w+<\/td>((?:<td><\/td>)*)<td class="alone"/g,
      )
    ) {
      assert.equal(headings[before.length / "<td></td>".length], fault);
      marked.push(fault);
    }
  }
  assert.deepEqual(marked.sort(), names.sort());
});

Deno.test("users' text stays text in the page and on one line in the console", () => {
  const text = `${HOSTILE}\nNo fault escapes`;
  const names = {
    target: text,
    param: text,
    variant: text,
    unit: text,
    note: text,
    example: text,
    caughtBy: [text],
  };
  const coverage = coverageOf([SPAN, BOW, OPEN].map((fault) => ({ ...fault, ...names })), {
    sequence: { name: text, path: text },
    targets: [text],
  });
  assert.doesNotMatch(coveragePage(coverage), /<script|<img/);
  assert.doesNotMatch(linesOf(coverage).join(""), /\n/);
});
