// What the page offers besides taking scans.
import assert from "node:assert/strict";
import { openBrowser } from "../support/browser.ts";
import { ROOT, sequenceText, until } from "../support/cli.ts";
import { atStation } from "../support/operator.ts";

const ONE = ["test.ts", "--sim"];

let browser;
Deno.test.beforeAll(async () => void (browser = await openBrowser()));
Deno.test.afterAll(() => browser.close());

Deno.test("the operator, the language, sounds, a retest and the yield page", () =>
  atStation(browser, [...ONE, "--operator", "Night shift"], async (at) => {
    const { page } = at;
    assert.match(await page.innerText("header"), /SIMULATION[^]*Night shift/);
    await page.evaluate(() => {
      const { start } = OscillatorNode.prototype;
      globalThis.waves = new Set();
      OscillatorNode.prototype.start = function (time) {
        globalThis.waves.add(this.type);
        start.call(this, time);
      };
    });
    await page.locator("#operator").tap();
    await page.locator("#operator-name").fill("김");
    await page.locator("form.operator button").first().tap();
    await until(async () => (await at.state()).operator === "김");
    for (const [serial, verdict] of [["SN-1", "pass"], ["BAD-2", "fail"], ["SN-1", "pass"]]) {
      await at.scan(`${serial}\n`);
      await at.shows(verdict, serial);
    }
    await at.shows("pass", "Tested before");
    const [{ operator }] = await at.stores("SN-1 pass", "BAD-2 fail", "SN-1 pass");
    assert.equal(operator, "김");
    assert.deepEqual(await page.evaluate(() => [...globalThis.waves]), ["sine", "sawtooth"]);

    await page.locator("#language").selectOption("ko");
    await page.reload();
    await at.shows("pass", "합격");
    await page.goto(`${page.url()}stats`);
    assert.match(await page.innerText("body"), /First-pass yield\n50.0 % \(1 of 2\)/);
    assert.ok(await page.locator("svg .bar").count() > 0);
  }));

Deno.test("an instruction shows its picture, and a failed step its hint", () =>
  atStation(browser, ONE, async (at) => {
    await at.scan("SN-1\n");
    await at.page.waitForFunction(() => document.querySelector(".question img")?.naturalWidth > 0);
    await at.slot().locator('[data-answer="done"]:enabled').tap();
    await at.shows("fail", "Check R12");
  }, {
    "probe.png": Deno.readFileSync(`${ROOT}/docs/images/station.png`),
    "test.ts": sequenceText(
      `await t.instruct("Fit the probe", { image: "probe.png" });
      await t.step("s", () => t.measure("v", 9, { max: 1 }), { hint: "Check R12" });`,
      { devices: {} },
    ),
  }));

Deno.test("a number that is typed with no field in focus starts no other slot", () =>
  atStation(browser, [...ONE, "--bench", "bench.yaml", "--bench", "right.yaml"], async (at) => {
    await at.scan("ASK-1\n");
    await at.slot().locator('[data-answer="yes"]:enabled').tap();
    await at.slot().locator('[data-key="2"]:enabled').waitFor();
    await at.page.evaluate(() => document.activeElement.blur());
    await at.type("24\n");
    await at.stores("ASK-1 pass");
    await at.shows("idle", "", 2);
  }));

Deno.test("a scan closes the operator's form, and one after a stray key is asked for again", () =>
  atStation(browser, ONE, async (at) => {
    await at.page.locator("#operator").tap();
    await at.page.locator("#operator-name:focus").waitFor();
    await at.scan("SN-1\n");
    await at.shows("pass", "SN-1");
    await at.type("2\n");
    await at.stores("SN-1 pass", "2 pass");
    await at.type("x");
    await at.scan("SN-3\n", { after: 800 });
    await at.page.locator("#refusal", { hasText: "not read clearly" }).waitFor();
  }));

Deno.test("a scan is a tag only after a touch on its button, and another on OK", () =>
  atStation(
    browser,
    [...ONE, "--ask-tag", "lot", "--tag", "line=2", "--purpose", "engineering"],
    async (at) => {
      const { page } = at;
      const lot = async () => (await at.state()).tags[1].value;
      await at.scan("SN-1\n");
      await page.locator('#refusal[data-code="tag"]').waitFor();
      await page.locator('[data-tag="lot"]').tap();
      await at.scan("LOT-7\n");
      await until(async () => await page.inputValue("#tag-value") === "LOT-7");
      assert.equal(await lot(), null);
      await page.locator("#tags form button").first().tap();
      await until(async () => await lot() === "LOT-7");
      await at.scan("SN-1\n");
      await at.shows("pass", "ENGINEERING");
      const [{ tags }] = await at.stores("SN-1 pass");
      assert.deepEqual(tags, { line: "2", lot: "LOT-7" });
    },
  ));
