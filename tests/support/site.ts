// What the results site must do, from a folder and from PostgreSQL alike.
import assert from "node:assert/strict";
import { CLI } from "./cli.ts";
import { startServer } from "./programs.ts";
import { storeRun } from "./results.ts";

const ODD_SERIAL = `<b>전/50% "a"?`;
const ATTACHMENT = { name: "왜 1.html", size: 8, sha256: "0" };

/** `loopcheck dashboard` in a project, on a free port. */
export async function startDashboard(project, flags = [], env = {}) {
  const args = ["run", "-A", CLI, "dashboard", "--port", "0", ...flags];
  const server = await startServer(Deno.execPath(), args, { cwd: project.dir, env });
  return { ...server, url: /http:\S+/.exec(server.line)[0] };
}

/** The runs that `checkSite` expects. */
export function storeSiteRuns(project) {
  const error = (kind) => ({ verdict: "error", error: { kind, message: "why" }, measurements: [] });
  const runs = [
    { serial: "A", station: "east", slot: "left", operator: "Ana", value: 11.5 },
    { serial: "A", station: "west", slot: "right", operator: "Bo", value: 20 },
    { serial: "A", source: "simulation", value: 12.5 },
    { serial: "B", name: "loop 2", value: 20, tags: { lot: "7" } },
    { serial: "C", ...error("declined") },
    { serial: "..", ...error("no-reply") },
    { serial: ODD_SERIAL, attachments: [ATTACHMENT] },
  ];
  const folder = runs.map((run) => storeRun(project, run)).at(-1);
  project.write({ [`${folder}/attachments/${ATTACHMENT.name}`]: "<script>" });
}

/** Uses the site at `url` as a browser would. */
export async function checkSite(url) {
  const get = async (path, status = 200) => {
    const response = await fetch(new URL(path, url));
    const text = await response.text();
    assert.equal(response.status, status, `${path}: ${text.slice(-600)}`);
    return text;
  };

  const filters = {
    "slot=left&serial=": ["A"],
    "slot=(none)&variant=(none)&serial=A": ["A"],
    "operator=Bo&station=west": ["A"],
    "operator=Bo&station=east": [],
    "tag=lot%3D7": ["B"],
    "failed=loop": ["A"],
    "failed=loop+2": ["B"],
    "error=declined": ["C"],
    "measurement=loop&from=12.5": ["A", "A"],
    "measurement=loop&from=11&to=11.5": ["A"],
    "measurement=loop&from=12.5&source=hardware": ["A"],
    "measurement=loop&step=none": [],
    "measurement=loop+2": ["B"],
  };
  for (const [query, serials] of Object.entries(filters)) {
    const rows = (await get(`/runs?${query}&format=csv`)).trim().split("\r\n").slice(1);
    assert.deepEqual(rows.map((row) => row.split(",")[1]), serials, query);
    const page = await get(`/runs?${query}`);
    assert.deepEqual([...page.matchAll(/href="\/units\/(\w)"/g)].map(([, one]) => one), serials);
  }
  const values = /href="([^"]+)">CSV with values/.exec(await get("/units/B"))[1];
  assert.match(await get(values.replaceAll("&amp;", "&")), /,loop 2.*\r\n.*,B,.*,20\r\n$/);
  assert.match(await get("/runs?serial=C"), />NOT TESTED</);
  const mistyped = await get("/stats?staton=east");
  assert.match(mistyped, /class="problem">This page has no .*staton.*Did you mean .*station/);
  assert.doesNotMatch(mistyped, /name="staton"/);
  assert.match(await get("/runs?staton=east&format=csv", 400), /staton/);
  assert.match(await get("/runs?since=soon", 400), /value="soon".*is not a date/s);
  assert.match(await get("/runs?from=1&format=csv", 400), /needs the name of a measurement/);

  // A later pass in simulation does not clear a failure on hardware, and no filter hides it.
  const unit = await get("/units?serial=+A%0D");
  for (const page of [unit, await get("/units/A?verdict=pass")]) {
    assert.equal(/class="standing".*?outcome (\w+)/s.exec(page)[1], "fail");
  }
  assert.match(unit, /3 runs.*PASS.*SIMULATION.*FAIL.*PASS/s);
  assert.match(await get("/units?serial=.."), /<h1>Unit \.\.<.*1 run</s);
  assert.match(await get("/units/b", 404), /like it.*href="\/units\/B"/s);

  const odd = await get(`/units?${new URLSearchParams({ serial: ODD_SERIAL })}`);
  assert.ok(odd.includes("Unit &lt;b>전/50%") && !odd.includes("<b>전"));
  const report = new URL(/href="([^"]+report\.html)"/.exec(odd)[1], url);
  const file = new URL(/href="(attachments[^"]+)"/.exec(await get(report))[1], report);
  const download = await fetch(file);
  assert.equal(await download.text(), "<script>");
  assert.match(download.headers.get("content-disposition"), /^attachment;/);
  await get(new URL("attachments/..%2Fresult.json", report), 404);
  await get("/runs/none/report.html", 404);
}
