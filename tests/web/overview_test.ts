import assert from "node:assert/strict";
import { discardIndex } from "../../lib/records/history/index_file.ts";
import { withLocalHistory } from "../../lib/records/history/local_history.ts";
import { statsOf } from "../../lib/records/stats/stats.ts";
import { replyTo } from "../../lib/web/site/site.ts";
import { Project } from "../support/cli.ts";
import { storeRun } from "../support/results.ts";

async function get(project, path) {
  const { body } = await replyTo({ out: project.path("results") }, `http://site${path}`);
  return await new Response(body).text();
}

/** The marks of the chart whose name starts so: where each leads, and what it says. */
function marksIn(html, name) {
  const [svg] = html.match(new RegExp(`aria-label="${name}.*?</svg>`, "s"));
  return [...svg.matchAll(/<a href="([^"]+)"><title>([^<]+)/g)]
    .map(([, href, hint]) => ({ href: href.replaceAll("&amp;", "&"), hint }));
}

const rowsIn = (csv) => csv.trim().split("\r\n").slice(1);
const runsAt = async (project, href) => rowsIn(await get(project, `${href}&format=csv`));
const measured = (name, value, rest = {}) => (
  { name, value, step: null, unit: "V", status: "ok", min: 0, max: 10, outcome: "pass", ...rest }
);

Deno.test("a station that drifts is named first, and each mark leads to the runs it counts", async () => {
  using project = new Project();
  const name = "<i>loop & 전";
  for (let i = 0; i < 120; i++) {
    const station = i % 2 ? "east" : "west";
    const value = i === 10 ? 0 : 12 + (i * 7 % 5) / 100 - (station === "east" && i > 70 ? 0.5 : 0);
    const startedAt = new Date(2026, 5, 1 + Math.floor(i / 20), 8, i % 20).toISOString();
    storeRun(project, { name, value, station, startedAt, serial: `S${i}`, duration: 4000 });
  }
  // Neither is in a figure, so no link may find them.
  const startedAt = new Date(2026, 5, 1, 9).toISOString();
  storeRun(project, { name, startedAt, source: "simulation" });
  storeRun(project, { name, startedAt, purpose: "reference" });

  const overview = await get(project, "/stats");
  assert.match(overview, /Throughput<b>20 runs per working day.*Test time<b>4 s/s);
  const days = marksIn(overview, "Runs in each day");
  assert.equal(days[0].hint, "2026-06-01: 20 runs, 19 passed");
  assert.equal((await runsAt(project, days[0].href)).length, 20);
  const [, failed] = overview.match(/class="pareto" href="([^"]+)"/);
  assert.match((await runsAt(project, failed.replaceAll("&amp;", "&"))).join(), /^[^\n]*,S10,/);

  const [, link] = overview.match(/<main>.*?href="([^"]+)">On east, &lt;i>loop &amp; 전 has read/);
  const address = link.replaceAll("&amp;", "&");
  const page = await get(project, address);
  assert.ok(!(overview + page).includes("<i>"));
  const bins = marksIn(page, "Histogram");
  assert.ok(bins.length > 2, "the dead unit leaves the others their bins");
  for (const { href, hint } of bins) {
    assert.equal((await runsAt(project, href)).length, Number(hint.match(/(\d+) values?$/)[1]));
  }
  const points = marksIn(page, "Control chart of east");
  const last = await runsAt(project, points.at(-1).href);
  assert.deepEqual([points.length, last.length, last[0].includes(",S119,")], [60, 1, true]);
  assert.equal(rowsIn(await get(project, `${address}&format=csv`)).length, 120);
  assert.equal(rowsIn(await get(project, "/stats?format=csv&table=periods")).length, 6);
  assert.match(await get(project, "/stats?format=csv&table=period"), /Did you mean.*periods/);
});

Deno.test("the table keeps what is clipped or failed, and names a poor Cpk", async () => {
  using project = new Project();
  for (let i = 0; i < 30; i++) {
    const sign = i % 2 ? 1 : -1;
    const measurements = [
      ...Array.from({ length: 100 }, (_, n) => measured(`poor ${n}`, 5 + 1.35 * sign)),
      measured("guarded", 5 + 0.1 * sign, { outcome: "fail" }),
      measured("fine", 5 + 0.1 * sign),
      measured("clipped", 10, { status: "over" }),
      measured("firmware", "1.2", { unit: null, min: null, max: null, equals: "1.2" }),
    ];
    storeRun(project, { serial: `S${i}`, verdict: "fail", measurements });
  }
  const html = await get(project, "/stats");
  const row = (name) => html.match(new RegExp(`<tr><td><a [^>]+>${name}</a>.*?</tr>`))?.[0];
  assert.match(row("clipped"), /0 \(and 30 clipped or invalid\)/);
  assert.match(row("poor 0"), /0\.70.*not capable/);
  assert.match(row("guarded"), />9\.40</);
  assert.doesNotMatch(row("guarded"), /concern/);
  assert.deepEqual([row("fine"), row("firmware")], [undefined, undefined]);
  assert.match(await get(project, "/measurement?name=clipped"), /in no figure: 30 of 30 values/);

  const [axis] = html.match(/aria-label="First-pass yield.*?<\/svg>/s);
  const ticks = [...axis.matchAll(/text-anchor="end">([^<]+)/g)].map(([, tick]) => tick);
  assert.deepEqual([ticks[0], ticks.at(-1)], ["0", "100"]);

  const out = project.path("results");
  const [stats] = await withLocalHistory(out, { warn: assert.fail }, (of) => statsOf(of, {}));
  assert.partialDeepStrictEqual(stats.measurements.at(-1), {
    name: "clipped",
    mean: null,
    count: 0,
  });
});

Deno.test("links keep to runs with no variant or slot, and a shared name says so", async () => {
  using project = new Project();
  const measurements = [
    measured("zero", 11, { step: "up", outcome: "fail" }),
    measured("zero", 5, { step: "down" }),
  ];
  for (const labels of [{}, { slot: "left" }, { variant: "big" }]) {
    storeRun(project, { verdict: "fail", measurements, ...labels });
  }
  const linkIn = (html, pattern) => html.match(pattern)[1].replaceAll("&amp;", "&");
  const overview = await get(project, "/stats");
  assert.equal((await runsAt(project, linkIn(overview, /href="([^"]+)">2 runs/))).length, 2);
  assert.match(overview, />1 with this name</);
  const page = await get(project, linkIn(overview, /href="([^"]+)">up . zero/));
  const places = [...page.matchAll(/class="name"><a href="([^"]+)"/g)]
    .map(async ([, href]) => (await runsAt(project, href.replaceAll("&amp;", "&"))).length);
  assert.deepEqual(await Promise.all(places), [2, 1, 1]);
  assert.match(await get(project, "/stats?format=csv"), /,unitsFailed\r\n[^\n]*,1\r\n/);
});

Deno.test("figures follow each run that comes, goes or is corrected between two visits", async () => {
  using project = new Project();
  const on = (day) => ({ startedAt: `2026-06-0${day}T08:00:00.000Z` });
  let visits = 0;
  const firstPass = async () => {
    // The index goes by the folder's time, which a test this quick may not have moved.
    Deno.utimeSync(project.path("results"), ++visits, visits);
    const html = await get(project, "/stats?since=2026-06-02");
    return /First-pass yield<b>[^<]*\((\d+ of \d+)/.exec(html)[1];
  };
  const a = storeRun(project, { serial: "A", ...on(2) });
  const b = storeRun(project, { serial: "B", ...on(4) });
  assert.equal(await firstPass(), "2 of 2");
  storeRun(project, { serial: "C", value: 20, ...on(3) });
  assert.equal(await firstPass(), "2 of 3");
  storeRun(project, { serial: "A", value: 20, ...on(1) });
  assert.equal(await firstPass(), "1 of 2");
  Deno.removeSync(project.path(b), { recursive: true });
  assert.equal(await firstPass(), "0 of 1");
  project.write({ [`${a}/result.json`]: project.read(`${a}/result.json`).replace('"A"', '"D"') });
  discardIndex(project.path("results"));
  assert.equal(await firstPass(), "1 of 2");
  assert.match(await get(project, "/measurement?name=loop&since=2026-06-02"), /, D: 12 mA/);
});
