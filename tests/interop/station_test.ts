// The operator's page, in Chromium, by scanner, keyboard and touch. What counts is what is stored.
import assert from "node:assert/strict";
import { openBrowser } from "../support/browser.ts";
import { until } from "../support/cli.ts";
import { atStation } from "../support/operator.ts";
import { Rig } from "../support/rig.ts";
import { slotBench, STATION_SEQUENCE } from "../support/station.ts";

const ONE = ["test.ts", "--sim"];
const TWO = [...ONE, "--bench", "bench.yaml", "--bench", "right.yaml"];

let browser;
Deno.test.beforeAll(async () => void (browser = await openBrowser()));
Deno.test.afterAll(() => browser.close());
const test = (name, flags, body, files) =>
  Deno.test(name, () => atStation(browser, flags, body, files));

test("a failed unit that is scanned again waits for its slot", TWO, async (at) => {
  await at.scan("BAD-1\n");
  await at.shows("fail", /loop current/, 1);
  await at.page.locator("#target", { hasText: "right" }).waitFor();
  // At first it is a double scan.
  await until(async () => {
    await at.scan("BAD-1\n");
    await at.page.waitForTimeout(500);
    return (await at.state()).pending === "BAD-1";
  });
  await at.shows("idle", "", 2);
  await at.stores("BAD-1 fail");
  await at.touch(1);
  const [first, second] = await at.stores("BAD-1 fail", "BAD-1 fail");
  assert.deepEqual(second.bench, first.bench);
  await at.shows("fail", "BAD-1", 1);
  await at.scan("SLOT-1\n");
  await until(async () => (await at.state()).target.touched);
  await at.scan("SN-2\n");
  await at.shows("pass", "SN-2", 1);
  await at.shows("idle", "", 2);
});

test("a scan is stored whole, across the end of a run and under any layout", ONE, async (at) => {
  await at.scan("SLOW-1\n");
  await at.shows("running", "soak");
  await at.scan("SN-1234");
  await at.slot().locator("button.stop").tap();
  await at.shows("aborted");
  await at.scan("56\n", { after: 8 });
  await at.shows("pass", "SN-123456");
  await at.scan("SN-000123\t", { layout: "thai" });
  await at.shows("pass", "SN-000123");
  await at.scan("SN-000124\n\f", { layout: "korean" });
  await at.shows("pass", "SN-000124");
  await at.type("as\n", { layout: "thai" });
  await at.shows("pass", "ฟห");
  await at.stores(
    "SLOW-1 aborted",
    "SN-123456 pass",
    "SN-000123 pass",
    "SN-000124 pass",
    "ฟห pass",
  );
});

test(
  "no stray key or bad scan wipes a verdict",
  [...ONE, "--serial-pattern", "\\S+"],
  async (at) => {
    const markup = "<img/src=//x.invalid>";
    await at.scan("BAD-1\n");
    await at.shows("running");
    await at.scan("BAD-1\n");
    await at.refuses("double");
    await at.shows("fail", "BAD-1");
    await at.type(" \n");
    await at.scan("SN 2\n");
    await at.refuses("form");
    await at.scan("SN-1");
    await at.scan("23\n", { after: 900 });
    await until(async () => (await at.state()).refusal?.scan === "");
    await at.shows("fail", "BAD-1");
    await at.scan(`${markup}\n`);
    await at.shows("pass", markup);
    await at.stores("BAD-1 fail", `${markup} pass`);

    const { slots: [{ run }] } = await at.state();
    assert.ok((await at.page.request.get(new URL(run.report, at.page.url()).href)).ok());
    await at.page.goto(new URL("/stats", at.page.url()).href);
    assert.match(await at.page.innerText("body"), /First-pass yield\n50.0 % \(1 of 2\)/);
  },
);

test("a slot keeps its sequence, and is blocked without it", ["other.ts", ...ONE], async (at) => {
  await at.slot().locator("select.sequence").selectOption("test.ts");
  await until(async () => (await at.state()).slots[0].sequence === "test.ts");
  await at.restart(() => at.project.write({ "test.ts": "export default (" }));
  await at.shows("blocked");
  await at.scan("SN-1\n");
  await at.refuses("blocked");
  await at.slot().locator("select.sequence").selectOption("other.ts");
  await at.shows("idle");
  await at.scan("SN-2\n");
  const [{ sequence }] = await at.stores("SN-2 pass");
  assert.equal(sequence.name, "Other");
}, { "other.ts": STATION_SEQUENCE.replace('"Loop"', '"Other"') });

test("questions outlive a reload, fit the screen, and take no stray key", TWO, async (at) => {
  const part = (selector) => at.slot(2).locator(`.question ${selector}`);
  const fits = async () => {
    for (const button of await part("button").all()) {
      const { x, y, width, height } = await button.boundingBox();
      const onTop = (one, [x, y]) => one.contains(document.elementFromPoint(x, y));
      assert.ok(await button.evaluate(onTop, [x + width / 2, y + height - 2]), "it is cut off");
    }
  };
  await at.touch(2);
  await at.scan("ASK-1\n");
  await at.shows("running", "Is the lamp <b>on</b>?", 2);
  await at.page.reload();
  await part('[data-answer="yes"]:enabled').waitFor();
  await fits();
  for (let i = 0; await part('[data-answer="yes"]:focus').count() === 0; i++) {
    assert.ok(i < 3, "Tab does not reach the question");
    await at.type("\t");
  }
  await at.scan("SLOT-2\n\n");
  await at.scan("y es\n");
  await at.page.locator("#refusal").waitFor();
  await at.shows("running", "Is the lamp", 2);
  await at.type("\n");

  await part('[data-key="2"]:enabled').waitFor();

  await part("input.answer:focus").waitFor();
  await fits();
  await at.scan("SLOT-2\n");
  await at.scan("99\n");
  await until(async () => (await at.state()).refusal?.scan === "99");
  assert.equal(await part("input.answer").inputValue(), "");
  await at.type("high\n");
  await at.slot(2).locator(".mistake", { hasText: /\S/ }).waitFor();
  assert.equal(await part("input.answer").inputValue(), "");
  for (const key of "24") await part(`[data-key="${key}"]`).tap();
  await part("button.send").tap();

  await at.shows("running", "Lot?", 2);
  await part("input.answer:focus").waitFor();
  await at.type("\n");
  await at.scan("LOT-7\t", { layout: "thai" });
  const [result] = await at.stores("ASK-1 pass");
  assert.match(JSON.stringify(result), /"value":24\b/);
}, {
  "test.ts": STATION_SEQUENCE.replace(
    /}\);$/,
    `t.measure("lot", Number(await t.ask("Lot?") === "LOT-7"), { min: 1 });\n});`,
  ),
});

test("Stop in one of two slots leaves the other, and Esc stops that too", TWO, async (at) => {
  for (const n of [1, 2]) {
    await at.scan(`SLOW-${n}\n`);
    await at.shows("running", "soak", n);
  }
  await at.slot(1).locator("button.stop").tap();
  await at.shows("aborted", "", 1);
  await at.scan("SLOW-3\n");
  await at.shows("running", "SLOW-3", 1);
  await at.shows("running", "SLOW-2", 2);
  await at.type("\x1b");
  await at.stores("SLOW-1 aborted", "SLOW-2 aborted", "SLOW-3 aborted");
  await at.shows("aborted", "", 1);
  await at.shows("aborted", "", 2);
  await at.scan("SLOW-4\n");
  await at.page.locator('[data-phase="running"]').waitFor();
  await at.page.locator("#stop").tap();
  await at.stores("SLOW-1 aborted", "SLOW-2 aborted", "SLOW-3 aborted", "SLOW-4 aborted");
});

Deno.test("the warning about safe state goes once it is confirmed", async () => {
  await using rig = new Rig((port) => slotBench("left", 1, port));
  await atStation(browser, ["test.ts"], async (at) => {
    await at.scan("SLOW-1\n");
    await at.shows("running", "soak");
    rig.inject("source:silent");
    await at.type("\x1b");
    await at.shows("blocked", /safe state not confirmed/i);
    rig.faults.length = 0;
    await at.slot().locator("button.safe").tap();
    await at.shows("done");
    assert.equal(rig.milliamps(1, "source"), 4);
    assert.doesNotMatch(await at.page.innerText("body"), /not confirmed/i);
  }, { "bench.yaml": slotBench("left", 1, rig.path) });
});

test("a frozen station shows no verdict, and a crash loses no unit", ONE, async (at) => {
  await at.scan("SN-1\n");
  await at.shows("pass");
  at.signal("SIGSTOP");
  try {
    await at.page.locator("#lost").waitFor();
    assert.doesNotMatch(await at.page.innerText("body"), /PASS/);
  } finally {
    at.signal("SIGCONT");
  }
  await at.shows("pass");
  await at.scan("SLOW-2\n");
  await at.shows("running", "soak");
  await at.restart();
  await at.shows("error", "SLOW-2");
  const { out } = await at.project.cli("history", "--source", "simulation");
  assert.match(out, /SLOW-2.*error|error.*SLOW-2/i);
});
