import assert from "node:assert/strict";
import { replyTo } from "../../lib/web/site/site.ts";
import { Project } from "../support/cli.ts";
import { storeRun } from "../support/results.ts";
import { checkSite, startDashboard, storeSiteRuns } from "../support/site.ts";

Deno.test("a dashboard lists, filters and finds runs, and lets no other page in", async () => {
  using project = new Project();
  storeSiteRuns(project);
  await using dashboard = await startDashboard(project);
  await checkSite(dashboard.url);
  const foreign = await fetch(dashboard.url, { headers: { origin: "http://elsewhere.test" } });
  assert.match((await foreign.json()).error, /another page/);
});

Deno.test("the pages of a list hold each run once, newest first, under the filter", async () => {
  using project = new Project();
  const serials = Array.from({ length: 105 }, (_, i) => `S${i}`);
  for (const serial of serials) storeRun(project, { serial, station: "a&b" });
  storeRun(project, { serial: "S999" });
  const seen = [];
  let next = "/runs?station=a%26b";
  while (next) {
    const { body } = await replyTo({ out: project.path("results") }, `http://localhost${next}`);
    const page = new TextDecoder().decode(body).replaceAll("&amp;", "&");
    assert.match(page, /name="station" value="a&b".*105 runs, page \d of 2/s);
    seen.push(...[...page.matchAll(/href="\/units\/(\w+)"/g)].map(([, serial]) => serial));
    next = /href="([^"]+)" rel="next"/.exec(page)?.[1];
  }
  assert.deepEqual(seen, serials.toReversed());
});
