// What the console, the page, JUnit and the CSV make of long runs, repeated causes and stages.
import assert from "node:assert/strict";
import { parse } from "../../lib/base/deps/csv_parse.ts";
import { RunDisplay } from "../../lib/cli/run_display.ts";
import { measurementsCsv } from "../../lib/records/report/csv.ts";
import { reportHtml } from "../../lib/records/report/html/report.ts";
import { junitXml, suiteOf } from "../../lib/records/report/junit.ts";
import { judge } from "../../lib/verdict/judge.ts";
import { Ledger } from "../../lib/verdict/ledger.ts";

const LIMITS = { min: 11, max: 13, unit: "mA" };

/** Makes a run's events by hand, and gives every report of it. */
async function reported(body, facts = {}) {
  const ledger = new Ledger({
    id: "id",
    source: "hardware",
    serial: "SN-1",
    sequence: { name: "Burn-in", path: "test.ts" },
    startedAt: "2026-06-01T00:00:00.000Z",
    params: {},
    tags: {},
    faults: [],
    hashes: {},
    rows: [],
    ...facts,
  });
  const lines = [];
  const line = (...parts) =>
    lines.push(parts.map((part) => typeof part === "string" ? part : part[1]).join(""));
  const display = new RunDisplay({ line, status() {} });
  let [at, step, ids] = [0, 0, 0];
  const send = (fields) => {
    const event = { at, step, ...fields };
    ledger.add(event);
    display.observe(event, ledger);
  };
  body({
    send,
    measure(name, value, limits, status = value === null ? "invalid" : "ok") {
      send({ type: "measure", name, ...judge({ value, status }, limits) });
      at += 1000;
    },
    step(name, fn, options) {
      const [id, around] = [++ids, step];
      send({ type: "step", id, name, ...options });
      step = id;
      fn();
      step = around;
      send({ type: "end", id });
    },
  });
  send({ type: "done" });
  const result = ledger.close(at, {});
  display.end(result);
  return {
    printed: lines.join("\n"),
    page: await reportHtml(result),
    junit: [...junitXml([suiteOf(result)])].join(""),
    csv: parse([...measurementsCsv(result)].join("").slice(1), { columns: true }),
  };
}

const times = (text, part) => text.split(part).length - 1;

const WAYS = {
  "a loop": (t, _, value) => t.measure("loop", value, LIMITS),
  "a series": (t, _, value) => t.measure("loop", value, { ...LIMITS, series: "Loop" }),
  "numbered names": (t, i, value) => t.measure(`loop ${i}`, value, LIMITS),
  "a step for each sample": (t, i, value) =>
    t.step(`sample ${i}`, () =>
      t.step("read", () => {
        t.send({ type: "log", text: `now ${value}` });
        t.measure("loop", value, LIMITS);
      })),
};

for (const [way, sample] of Object.entries(WAYS)) {
  Deno.test(`a burn-in written as ${way} is a plot and one row`, async () => {
    const { printed, page, junit, csv } = await reported((t) => {
      for (let i = 0; i < 1000; i++) sample(t, i, i < 750 ? 12 : 14);
    });
    for (const text of [printed, page]) {
      assert.match(text, /1,000 values.*lowest 12 mA.*highest 14 mA.*mean 12.5 mA/);
      assert.match(
        text,
        /250 failed, first at 12 min 30 s \(2026-0\d-\d\d [\d:]{8} UTC[+-]\d\d:\d\d\)/,
      );
    }
    assert.ok(times(printed, "\n") < 220);
    assert.ok(times(page, "<tr") < 12);
    assert.deepEqual([times(page, "<svg"), times(junit, "<testcase"), csv.length], [1, 1000, 1000]);
  });
}

Deno.test("a summary hides no failure, and no clipped or invalid value that did not fail", async () => {
  const { printed, page } = await reported((t) => {
    for (let i = 0; i < 100; i++) {
      t.measure("high", 20, { min: 4 }, i === 70 ? "over" : "ok");
      t.measure("noted", i === 80 ? null : 1);
      t.step(`pin ${i}`, () => t.measure("leak", [61, 72, 83].includes(i) ? 5 : 0, { max: 1 }));
    }
  });
  for (const text of [printed, page]) {
    assert.match(text, /1 clipped, over range, first at 3 min 30 s/);
    assert.match(text, /3 failed[^]*pin 61[^]*pin 72[^]*pin 83/);
  }
  for (const text of [printed, page]) {
    assert.match(text, /1 NaN or otherwise invalid, first at 4 min 1 s/);
  }
  assert.deepEqual([times(page, 'class="clipped"'), times(page, 'class="gap"')], [1, 1]);
});

Deno.test("a cause that repeats is said once, with its hint", async () => {
  const { printed, page, junit } = await reported((t) => {
    const fail = () => t.send({ type: "problem", kind: "exception", message: "no fixture" });
    t.step("Read", () => [fail(), fail()], { hint: "Seat it" });
  });
  for (const text of [printed, page]) assert.equal(times(text, "no fixture"), 1);
  assert.equal(times(junit, "<error"), 1);
  for (const text of [printed, page, junit]) {
    assert.match(text, /\(2 times\)[^]{0,80}Hint: Seat it/);
  }
});

Deno.test("a lost port is one cause, though it stops the run and fails a call", async () => {
  const { printed } = await reported((t) => {
    t.send({ type: "stop", kind: "port", message: "lost COM3" });
    t.send({ type: "problem", kind: "port", message: "meter: lost COM3" });
  });
  assert.deepEqual(printed.match(/.*lost COM3/g), ["  meter: lost COM3"]);
});

Deno.test("an error that no retry excuses is said once, beside its step's hint", async () => {
  const { printed } = await reported((t) => {
    const call = (id, what) => {
      const error = {
        kind: "bad-reply",
        message: `${what} fell back\nCheck power`,
        excuse: "none",
      };
      t.send({ type: "call", id });
      t.send({ type: "return", id, error });
    };
    t.step("Hold", () => call(1, "one"), { hint: "Seat it" });
    t.step("Hold", () => [call(2, "one"), call(3, "two")], { hint: "Seat it", retryOf: 1 });
  });
  assert.match(
    printed,
    /one fell back\n +Check power \(2 times\)\n +Hint: Seat it\n +two fell back\n$/,
  );
});

Deno.test("every report has the variant, tags and purpose, and pairs the stages", async () => {
  const { printed, page, junit, csv } = await reported((t) => {
    const points = (xs, error) => () =>
      xs.forEach((x) => t.measure("out", x + error, { nominal: x, tolerance: 0.2 }));
    t.step("Before", points([4, 20], 0.5), { stage: "as-found" });
    t.step("After", points([20, 12, 4], 0.125), { stage: "as-left" });
  }, { variant: "small", tags: { lot: "7" }, purpose: "reference", serial: '"</style>' });
  for (const text of [printed, page, junit]) {
    for (const part of [/small/, /lot(=|" value=")7/, /REFERENCE RUN/, /out \(as found\)/]) {
      assert.match(text, part);
    }
  }
  assert.match(printed, /out at 4: as found 4.5 ✗, as left 4.125/);
  assert.match(page, /out at 20<.{0,40}20\.5.{0,160}20\.125/);
  assert.match(page, /@bottom-left { content: "Serial \\22 \\3c \\2f style\\3e "/);
  assert.deepEqual(Object.entries(csv[0]).slice(-5), [
    ["format", "1"],
    ["variant", "small"],
    ["purpose", "reference"],
    ["tags", "lot=7"],
    ["stage", "as-found"],
  ]);
});
