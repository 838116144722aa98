// The results site in Chromium, with scripts off, as a quality engineer would walk it.
import assert from "node:assert/strict";
import { openBrowser } from "../support/browser.ts";
import { Project } from "../support/cli.ts";
import { startDashboard } from "../support/site.ts";
import { CLIPPED, DRIFT, writeStory } from "../support/story.ts";

/** Follows every link of the open page. Each list must hold a run, since a mark stands for some. */
async function followAll(page) {
  const hrefs = await page.locator("a[href]").evaluateAll((all) =>
    all.map((link) => link.getAttribute("href"))
  );
  const urls = [...new Set(hrefs)].map((href) => new URL(href, page.url()));
  for (const url of urls) {
    const response = await fetch(url);
    const body = await response.text();
    assert.equal(response.status, 200, url.href);
    assert.doesNotMatch(body, /role="alert"|\bNaN\b|\bundefined\b/, url.href);
    if (url.pathname === "/runs") assert.match(body, /href="\/units\/TX-/, url.href);
    if (url.pathname === "/measurement") assert.doesNotMatch(body, /No run/, url.href);
  }
  return urls.length;
}

Deno.test("the overview names the station that drifts, and every link leads to runs", async () => {
  using project = new Project();
  writeStory(project.path("results"), 900);
  await using site = await startDashboard(project, [], { TZ: "UTC" });
  await using browser = await openBrowser();
  const viewport = { width: 1366, height: 768 };
  const page = await browser.newPage({ viewport, javaScriptEnabled: false });

  await page.goto(`${site.url}stats?variant=4-20`);
  const changes = page.getByRole("list", { name: "What changed" }).getByRole("link");
  assert.equal(await changes.count(), 1);
  const sentence = await changes.textContent();
  assert.match(sentence, /^On east, loop at 12 mA has read 0\.2\d % low since 19 December/);
  const panels = await page.locator(".panels").boundingBox();
  assert.ok(panels.y + panels.height <= viewport.height, "the charts fit on one screen");
  assert.equal(await page.getByRole("link", { name: CLIPPED, exact: true }).count(), 1);
  assert.ok(await followAll(page) > 50);

  await changes.click();
  await page.waitForURL(/\/measurement\?/);
  assert.ok(await followAll(page) > 500);

  await page.goBack();
  await page.locator("a.pareto", { hasText: DRIFT.name }).first().click();
  await page.waitForURL(/\/runs\?/);
  for (const row of await page.locator("tbody tr").allTextContents()) assert.match(row, /east/);
  const unit = page.getByRole("link", { name: /^TX-/ }).first();
  const serial = await unit.textContent();
  await unit.click();
  await page.waitForURL(new RegExp(`/units/${serial}`));
  assert.match(await page.locator("main").textContent(), new RegExp(DRIFT.name));
});
