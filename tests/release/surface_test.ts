// Every name that users may rely on. A line of the list may be added, and never changed or removed.
// To list new names: deno test -A --no-check tests/release/surface_test.ts -- --add
import assert from "node:assert/strict";
import { join } from "node:path";
import * as api from "../../mod.ts";
import { ERROR_KINDS } from "../../lib/base/errors.ts";
import { benchJsonSchema } from "../../lib/bench/json_schema.ts";
import { COMMANDS, loadCommand } from "../../lib/cli/main.ts";
import { instrumentOf, MODELS } from "../../lib/bench/instruments/models.ts";
import { COLUMNS } from "../../lib/verdict/limits_file/columns.ts";

import { Project, ROOT, sequenceText } from "../support/cli.ts";
import { benchOf } from "../support/devices.ts";
import { storeRun } from "../support/results.ts";
import { startStation } from "../support/station.ts";
import {
  deviceNames,
  entryOf,
  faultNames,
  fieldsOf,
  recordingFields,
  toolNames,
  typedFields,
} from "../support/surface.ts";

const LIST = join(ROOT, "tests/fixtures/surface.txt");

function schemaKeys({ properties = {}, additionalProperties, anyOf = [] }, path) {
  return [
    ...Object.entries(properties).flatMap((
      [key, of],
    ) => [`${path}.${key}`, ...schemaKeys(of, `${path}.${key}`)]),
    ...additionalProperties ? schemaKeys(additionalProperties, `${path}.*`) : [],
    ...anyOf.flatMap((of) =>
      schemaKeys(of, path + (of.properties?.model ? `(${of.properties.model.const})` : ""))
    ),
  ];
}

function declaredNames() {
  const types = Deno.readTextFileSync(join(ROOT, "mod.ts")).match(
    /(?<=^export .*\{.*)\b[A-Z]\w+(?=.*\})/gm,
  );
  const devices = MODELS.flatMap((model) => {
    const { it } = benchOf(entryOf(model)).devices;
    const instrument = instrumentOf(model);
    return [
      ...Object.keys(instrument.methods).map((name) => `method ${model}.${name}`),
      ...instrument.protectedNames(it).map((name) => `allow ${model}.${name}`),
    ];
  });
  return [
    ...[...Object.keys(api), ...types].map((name) => `export ${name}`),
    ...devices,
    ...schemaKeys(benchJsonSchema(), "key bench"),
    ...COLUMNS.map((name) => `key limits.${name}`),
    ...ERROR_KINDS.map((kind) => `error ${kind}`),
  ];
}

async function commandNames() {
  const names = [];
  for (const name of Object.keys(COMMANDS)) {
    const { operands, flags, examples } = await loadCommand(name);
    assert.ok(examples.length > 0 && examples.every((example) => example.startsWith(name)), name);
    names.push(`command ${name} ${operands}`.trim());
    names.push(...Object.keys(flags).map((flag) => `flag ${name} --${flag}`));
  }
  return names;
}

/** The routes, and the JSON of a run that has a little of everything. */
async function observedNames() {
  const body = `t.log(Object.keys(t).join());
    await source.setCurrent(1, 12);
    await t.step("a", async () => t.measure("v", await meter.read(1), {
      nominal: 99, tolerance: 1, guardBand: 0.1, series: "s", x: 1 }), { retries: 1, hint: "h" });
    await t.step("b", () => {}, { skip: "why" });
    t.attach("a", "a");
    t.measure("w", "a", { matches: /a/ });
    t.measure("x", "a", { equals: "a" });
    throw new Error("end");`;
  using project = new Project({
    "test.ts": sequenceText(body, { devices: { source: "cdaq1662", meter: "cdaq1416" } }),
  });
  await using station = await startStation(project, ["test.ts", "--sim"]);
  await station.start(1, "A");
  const { run } = await station.reaches(1, "done");
  const routes = [];
  const pages = ["/", "/stats", "/runs", "/units", "/units/A", "/measurement?name=v", "/api/state"];
  for (const path of [...pages, run.report, run.report.replace("report.html", "attachments/a")]) {
    const response = await fetch(new URL(path, station.url));
    await response.bytes();
    const route = path.split("?")[0].replace(/(?<=runs.|units.|attachments.)[^/]+/g, "*");
    if (response.ok) routes.push(`route GET ${route}`);
  }
  const state = await station.state();
  for (const action of ["start", "answer", "stop", "safe", "select", "sequence", "retry"]) {
    const { status } = await station.post(1, action);
    if (status !== 404) routes.push(`route POST /api/slots/*/${action}`);
  }
  for (const path of ["/api/scan", "/api/operator", "/api/tag"]) {
    const headers = { "content-type": "application/json" };
    const response = await fetch(new URL(path, station.url), {
      method: "POST",
      headers,
      body: "{}",
    });
    await response.bytes();
    if (response.status !== 404) routes.push(`route POST ${path}`);
  }
  const [[result], [whatIf], [updated], history, stats] = await Promise.all([
    ["replay", "results"],
    ["replay", "results", "--what-if"],
    ["replay", "results", "--update"],
    ["history"],
    ["stats", "--source", "all"],
  ].map(async (args) => (await project.cli(...args, "--json")).json()));
  storeRun(project, { serial: "B" });
  const certificate = await fetch(new URL("/units/B/certificate", station.url));
  await certificate.bytes();
  if (certificate.ok) routes.push("route GET /units/*/certificate");
  return [
    ...routes,
    ...[whatIf, updated].flatMap((one) => fieldsOf(one, "field result")),
    ...result.log[0].text.split(",").map((name) => `method t.${name}`),
    ...Object.entries({ result, history: history[0], stats: stats[0], state })
      .flatMap(([name, value]) => fieldsOf(value, `field ${name}`)),
  ];
}

Deno.test("the public names are those on the list", async () => {
  const names = new Set([
    ...declaredNames(),
    ...faultNames(),
    ...recordingFields(),
    ...typedFields(),
    ...await deviceNames(),
    ...await commandNames(),
    ...(await Promise.all([observedNames(), toolNames()])).flat(),
  ]);
  const listed = new Set(Deno.readTextFileSync(LIST).split("\n").filter(Boolean));
  assert.deepEqual([...listed.difference(names)], [], "these were promised, and have gone");
  if (Deno.args.includes("--add")) {
    return Deno.writeTextFileSync(LIST, [...names].sort().join("\n") + "\n");
  }
  assert.equal(
    [...names.difference(listed)].sort().join("\n"),
    "",
    "run this test with -- --add to list these, or withdraw them",
  );
});
