import assert from "node:assert/strict";
import { cpSync } from "node:fs";
import { join } from "node:path";
import { certificateOf } from "../../lib/records/certificate/certificate.ts";
import { withLocalHistory } from "../../lib/records/history/local_history.ts";
import { originalsOf } from "../../lib/records/history/originals.ts";
import { markUnderWay } from "../../lib/records/recording/under_way.ts";
import { valuesCsv } from "../../lib/records/report/values_csv.ts";
import { replyTo } from "../../lib/web/site/site.ts";
import { Project, ROOT } from "../support/cli.ts";
import { at, SAMPLE_RUN, storeRun } from "../support/results.ts";

function ask(project, use) {
  const out = project.path("results");
  const options = { warn() {}, thorough: true };
  return withLocalHistory(out, options, (history) => use(history, originalsOf(history, out)));
}

/** Why a unit has no certificate, or `given`. */
async function answer(project, serial) {
  const found = await ask(project, (...both) => certificateOf(serial, ...both));
  return found.reasons?.join("\n") ?? "given";
}

const measured = (name, value, rest) => (
  { name, value, step: null, unit: "mA", status: "ok", min: 11, max: 13, outcome: "pass", ...rest }
);
const ended = (verdict, kind) => ({ verdict, error: { kind, message: "why" } });
const FAIL = { value: 20 };

Deno.test("a certificate needs a pass in each sequence's latest production run", async () => {
  using project = new Project();
  const other = { sequence: { name: "Burn-in", path: "burn.ts" } };
  const early = { startedAt: at("09:00") };
  const late = { startedAt: at("10:00") };
  const putBack = { ...early, orderedAt: at("10:01") };
  const cases = [
    [/^given/, FAIL, {}, other],
    [/^given/, {}, { ...FAIL, purpose: "engineering" }, { ...FAIL, source: "simulation" }],
    [/^given/, { ...FAIL, ...late }, putBack],
    [/FAIL \(loop\)/, {}, FAIL],
    [/ERROR/, {}, ended("error", "incomplete")],
    [/ABORTED/, {}, ended("aborted", "aborted")],
    [/NOT TESTED/, {}, ended("error", "declined")],
    [/"Burn-in".*FAIL/, { ...FAIL, ...other }, {}],
    [/FAIL/, FAIL, { purpose: "reference" }, { source: "simulation" }],
    [/FAIL/, late, { ...FAIL, ...putBack }],
    [/clock of a/, { ...putBack, station: "a" }, { ...FAIL, ...late, station: "b" }],
    [/clock of a/, { startedAt: "2999-01-01T00:00:00.000Z", station: "a" }, FAIL],
    [/2 runs, but no production run/, { purpose: "reference" }, { source: "simulation" }],
    [/no run/],
    [/"u14".*FAIL/, early, { ...FAIL, ...late, serial: "u14" }],
    [/"U15 ".*FAIL/, early, { ...FAIL, ...other, serial: "U15 " }],
    [/^given/, { ...FAIL, ...early, serial: "u16" }, late],
  ];
  cases.forEach(([, ...runs], i) =>
    runs.map((run) => storeRun(project, { serial: `U${i}`, ...run }))
  );
  await ask(project, async (...both) => {
    for (const [i, [expected]] of cases.entries()) {
      const { reasons = ["given"] } = await certificateOf(`U${i}`, ...both);
      assert.match(reasons.join(), expected, `U${i}`);
    }
    await assert.rejects(certificateOf("", ...both), /needs the unit's serial/);
  });
});

Deno.test("a run that is under way, cut short or damaged withholds its unit's certificate", async () => {
  using project = new Project();
  const sample = join(ROOT, "tests/fixtures/format-1", SAMPLE_RUN);
  const later = `results/${SAMPLE_RUN}`;
  storeRun(project, { serial: "SN-17" });
  const neighbour = `${storeRun(project, { serial: "SN-18" })}/result.json`;
  assert.equal(await answer(project, "SN-17"), "given");

  cpSync(sample, project.path(later), { recursive: true });
  const recording = project.read(`${later}/recording.jsonl`).replace('"simulation"', '"hardware"');
  project.write({ [`${later}/recording.jsonl`]: "?", [`${later}/result.json`]: "{" });
  assert.match(await answer(project, "SN-17"), /cannot be read/);
  assert.equal(await answer(project, "SN-18"), "given");
  project.write({ [`${later}/recording.jsonl`]: recording });
  assert.match(await answer(project, "SN-17"), /cannot be read/);
  Deno.removeSync(project.path(later, "result.json"));
  {
    using _ = markUnderWay(project.path(later));
    assert.match(await answer(project, "SN-17"), /under way/);
  }
  assert.match(await answer(project, "SN-17"), /cut short/);

  project.write({ [neighbour]: project.read(neighbour).replace('"pass"', '"fail"') });
  assert.match(await answer(project, "SN-18"), /its result says otherwise/);
  project.write({ [neighbour]: "{" });
  assert.match(await answer(project, "SN-18"), /cannot be shown: cannot read/);
});

Deno.test("the sheet says who, with what and by which rule, and no filter wins one", async () => {
  using project = new Project();
  const serial = "</style><b>/1";
  const guarded = { guardBand: "uncertainty", guardedMin: 11.0121, guardedMax: 12.9879 };
  storeRun(project, { serial, ...FAIL });
  storeRun(project, {
    serial,
    operator: "Ana",
    instruments: [
      {
        name: "dmm",
        model: "scpi",
        identity: "ACME",
        serial: "M7",
        certificate: "C9",
        due: "2027",
      },
    ],
    measurements: [
      measured("loop", 12.4, { stage: "as-found" }),
      measured("loop", 12.01, { stage: "as-left", uncertainty: 0.0121, ...guarded }),
    ],
  });
  storeRun(project, { serial: "bad" });
  storeRun(project, { serial: "bad", ...FAIL });

  const given = await project.cli("certificate", serial, "--html", "out/good.html");
  assert.equal(given.code, 0, given.err);
  const html = project.read("out/good.html");
  assert.ok(!html.includes("<b>"));
  assert.match(
    html.replace(/(<[^>]+>)+/g, "|"),
    new RegExp(
      "Ana.*1 FAIL.*dmm.scpi.ACME.M7.C9.2027.As found.*12.4 mA.not stated.11 to 13 mA.*" +
        "As left.*12.01 mA.±0.013 mA.*Simple acceptance.*Guarded.*the value's uncertainty.*" +
        "consulted was the folder .*results.*claims no accreditation",
    ),
  );
  const refused = await project.cli("certificate", "bad", "--html", "bad.html");
  assert.equal(refused.code, 1);
  assert.throws(() => project.read("bad.html"));

  const get = async (path) => {
    const reply = await replyTo({ out: project.path("results") }, `http://localhost${path}`);
    return { ...reply, body: new TextDecoder().decode(reply.body) };
  };
  const unit = await get(`/units/${encodeURIComponent(serial)}`);
  const [, link] = /href="([^"]*\/certificate[^"]*)"/.exec(unit.body);
  assert.match((await get(link)).body, /End of certificate/);
  assert.doesNotMatch((await get("/units/bad")).body, /\/certificate/);
  assert.equal((await get("/units/bad/certificate?verdict=pass")).status, 404);
});

Deno.test("each value has a column of its own, and stays a value", async () => {
  using project = new Project();
  storeRun(project, {
    measurements: [
      measured("=A1", -1),
      measured("7", 1, { stage: "as-found" }),
      measured("7", 2, { stage: "as-left" }),
      measured("zero", 3, { step: "up" }),
      measured("zero", 4, { step: "down" }),
      measured("zero", 5, { step: "down" }),
      measured("serial", "@x"),
      measured("top", 20, { status: "over" }),
    ],
  });
  storeRun(project, {
    purpose: "reference",
    measurements: [measured("top", 0.01, { unit: "A" }), measured("=A1", 6, { step: "renamed" })],
  });
  const pieces = await ask(
    project,
    async (history, originals) => valuesCsv(await history.runs({}), history, originals),
  );
  const lines = [...pieces].join("").trim().split("\r\n").map((line) => line.split(","));
  assert.deepEqual(lines.map((cells) => cells.slice(lines[0].indexOf("'=A1")).join()), [
    "'=A1,7 (as found),7 (as left),up / zero,down / zero,down / zero (2),serial (measured),top [mA],top [A]",
    "-1,1,2,3,4,5,'@x,>20,",
    "6,,,,,,,,0.01",
  ]);
});
