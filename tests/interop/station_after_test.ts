import assert from "node:assert/strict";
import { openBrowser } from "../support/browser.ts";
import { lineFiles, startMes } from "../support/line_station.ts";
import { atStation } from "../support/operator.ts";

Deno.test("the page shows a failed label, results that wait, and a unit that is declined", async () => {
  await using browser = await openBrowser();
  await using mes = startMes();
  mes.status = 503;
  await atStation(browser, ["test.ts"], async (at) => {
    const { page, project } = at;
    await at.scan("SN-1\n");
    await at.shows("pass", "“tools.label” failed for this unit");
    await page.locator("#deliveries", { hasText: "waiting to be sent: 1" }).waitFor();
    Deno.removeSync(`${project.dir}/jam`);
    await page.locator(".after button").dblclick();
    await page.locator(".after").waitFor({ state: "detached" });
    mes.status = 200;
    await page.locator("#deliveries").waitFor({ state: "detached" });

    await at.scan("WRONG\n");
    await at.shows("error", "NOT TESTED");
    assert.match(await page.innerText(".panel"), /Route it to <b>burn-in<\/b> first/);
    assert.deepEqual([mes.taken, project.read("labels")], [["SN-1"], "SN-1\n"]);
  }, { ...lineFiles(mes), jam: "" });
});
