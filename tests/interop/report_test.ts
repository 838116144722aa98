import assert from "node:assert/strict";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { openBrowser } from "../support/browser.ts";
import { Project, ROOT } from "../support/cli.ts";
import { HOSTILE, hostileSequence } from "../support/hostile.ts";
import { runProgram } from "../support/programs.ts";

const LOOP = join(ROOT, "sequences/current_loop.ts");

async function simulated(project, sequence, ...flags) {
  const { out } = await project.cli("run", sequence, "--sim", ...flags);
  return project.path(/files: (.*)/.exec(out)[1]);
}

/** What libxml2 makes of a run's junit.xml. */
async function xpath(folder, query) {
  const { code, out, all } = await runProgram("xmllint", ["--xpath", query, `${folder}/junit.xml`]);
  assert.equal(code, 0, all);
  return out.trim();
}

Deno.test("a pass, a fail and an error, in Chromium and in JUnit", async () => {
  using project = new Project();
  await using browser = await openBrowser();
  const runs = [
    ["PASS", [], "0 0", /Plots/],
    ["FAIL", ["--fault", "source.1:gain=0.99"], "9 0", /What failed[^]*mA below the lower limit/],
    ["ERROR", ["--fault", "meter:silent,after=20"], "0 1", /not judged[^]*current_loop.ts:\d+/],
  ];
  for (const [verdict, flags, counts, says] of runs) {
    const folder = await simulated(project, LOOP, "--serial", "SN-17", ...flags);
    const page = await browser.newPage({ viewport: { width: 700, height: 900 } });
    const requests = [];
    page.on("request", (request) => requests.push(request.url()));
    await page.goto(pathToFileURL(`${folder}/report.html`).href);
    assert.equal(requests.length, 1);
    const text = await page.innerText("body");
    assert.match(text, new RegExp(`^SIMULATION[^]{0,40}${verdict}[^]{0,60}SN-17`));
    assert.match(text, says);
    assert.ok(await page.locator("svg .band").count() > 0);
    assert.equal(await page.locator("svg .miss").count() > 0, verdict === "FAIL");
    await page.emulateMedia({ media: "print" });
    assert.equal(await page.evaluate("document.documentElement.scrollWidth"), 700);
    const pdf = (await page.pdf({ preferCSSPageSize: true })).toString("latin1");
    assert.match(pdf, /MediaBox \[0 0 59[45][.\d]* 84[12]/);
    assert.equal(await xpath(folder, "concat(count(//failure), ' ', count(//error))"), counts);
  }
});

Deno.test("hostile text is shown as text, and runs nothing", async () => {
  using project = new Project({ "test.ts": hostileSequence });
  await using browser = await openBrowser();
  const folder = await simulated(project, "test.ts", "--serial", HOSTILE);
  const page = await browser.newPage({ bypassCSP: true });
  await page.goto(pathToFileURL(`${folder}/report.html`).href);
  assert.equal(await page.innerText("h1"), HOSTILE);
  assert.equal(await page.evaluate("typeof x"), "undefined");
  assert.equal(await xpath(folder, "string(//testcase[2]/@name)"), HOSTILE);
});
