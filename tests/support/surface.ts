// Finds the names of settings and of JSON fields, in schemas, in types and in real output.
import assert from "node:assert/strict";
import { join } from "node:path";
import { ERROR_KINDS } from "../../lib/base/errors.ts";
import { instrumentOf, MODELS } from "../../lib/bench/instruments/models.ts";
import { HEADER } from "../../lib/records/recording/header.ts";
import { EVENT } from "../../lib/verdict/events.ts";
import { FAULT_KINDS, parseFault } from "../../lib/bench/sim/faults.ts";
import { Project, ROOT, sequenceText, until } from "./cli.ts";
import { benchOf, simulated } from "./devices.ts";
import { startSim } from "./programs.ts";
import { startStation } from "./station.ts";

export function fieldsOf(value, path) {
  if (Array.isArray(value)) return value.flatMap((item) => fieldsOf(item, `${path}[]`));
  if (typeof value !== "object" || value === null) return [];
  return Object.entries(value).flatMap((
    [key, of],
  ) => [`${path}.${key}`, ...fieldsOf(of, `${path}.${key}`)]);
}

/** The fields of a valibot schema, and the words that each may hold. */
function schemaFields({ type, entries = {}, wrapped, item, value, options = [] }, path) {
  // The kinds of error are on the list by themselves.
  if (options === ERROR_KINDS) return [];
  if (type === "picklist") return options.map((word) => `${path} = ${word}`);
  return [
    ...Object.entries(entries)
      .flatMap(([key, of]) => [`${path}.${key}`, ...schemaFields(of, `${path}.${key}`)]),
    ...[[wrapped, ""], [item, "[]"], [value, ".*"], ...options.map((of) => [of, ""])]
      .flatMap(([of, step]) => of ? schemaFields(of, path + step) : []),
  ];
}

export function recordingFields() {
  return [
    ...schemaFields(HEADER, "field header"),
    ...EVENT.options.flatMap((of) => schemaFields(of, `field event(${of.entries.type.literal})`)),
  ];
}

/** Types that go out as they are, whose fields only some runs, machines or servers bring out. */
const TYPES = {
  "result": ["verdict/result.ts", "Result"],
  "result.measurements[]": ["verdict/result.ts", "Judgement", "Measurement"],
  "result.steps[]": ["verdict/result.ts", "Step"],
  "result.problems[]": ["verdict/result.ts", "Problem"],
  "result.outputs[]": ["verdict/result.ts", "OutputState"],
  "result.attachments[]": ["verdict/result.ts", "Attachment"],
  "result.instruments[]": ["verdict/result.ts", "UsedInstrument"],
  "stats.signals[]": ["records/stats/drift.ts", "Finding", "Signal"],
  "stats.changes[]": ["records/stats/drift.ts", "Finding", "Change"],
  "gauge": ["records/gauge/study.ts", "Study"],
  "deliver": ["host/after/deliver.ts", "DeliveryReport"],
  "deliver.rejections[]": ["host/after/deliver.ts", "Rejection"],
  "coverage": ["records/coverage/coverage.ts", "Coverage"],
  "coverage.faults[]": ["records/coverage/coverage.ts", "FaultFinding"],
  "coverage.measurements[]": ["records/coverage/coverage.ts", "MeasurementWorth"],
  "coverage.population": ["records/coverage/coverage.ts", "Population"],
  "ports": ["line/port/port.ts", "PortInfo"],
  "sync": ["records/history/sync.ts", "SyncReport"],
};

export function typedFields() {
  return Object.entries(TYPES).flatMap(([path, [file, ...types]]) => {
    const source = Deno.readTextFileSync(join(ROOT, "lib", file));
    return types.flatMap((type) => {
      const body = new RegExp(`^(export )?interface ${type}\\b[^]*?^}`, "m").exec(source)?.[0] ??
        "";
      return [...body.matchAll(/^ {2}(\w+)\??:/gm)].map(([, key]) => `field ${path}.${key}`);
    });
  });
}

const ENTRIES = {
  modbus:
    "address: 1, registers: { x: { table: input, address: 0, type: uint16, uncertainty: 1 } }",
  scpi: 'points: { x: { query: "X?", uncertainty: 1 } }',
  console: "safe: none",
  http: "url: http://mes.example, calls: { x: { path: /x } }",
  command: "calls: { x: { run: [x] } }",
};

/** The least that a bench file can say of a device of this model. */
export function entryOf(model) {
  return `model: ${model}, ${ENTRIES[model] ?? "address: 1"}`;
}

/** Each kind, and each named input of a twin, that `--fault` takes. */
export function faultNames() {
  const bench = benchOf(entryOf("cdaq1662"));
  for (const kind of FAULT_KINDS) parseFault(`it:${kind}=1,above=1,after=1`, bench, true);
  const inputs = MODELS.filter((model) => !(model in ENTRIES)).flatMap((model) =>
    instrumentOf(model).terminals(benchOf(entryOf(model)).devices.it).inputs
      .filter((name) => !/^\d/.test(name)).map((name) => `${model}:${name}`)
  );
  return [...FAULT_KINDS, ...inputs].map((name) => `fault ${name}`);
}

/** For each method that takes names or words: its arguments, with `?` where one would go. */
const TAKERS = {
  configure: [[{ "?": 0 }], [{}, { "?": 0 }]],
  setTypes: [[{ 9: "?" }]],
  setMode: [[1, "?"]],
  setFormat: [["?"]],
  readIo: [[{ "?": 0 }], [{ format: "?" }]],
};

/** The arguments of each method that gives something back, by model where they differ. */
const GIVERS = {
  read: { "modbus": ["x"], "scpi": ["x"], "ex24": [9], "chino-jj": [], "mr4000": [], "*": [1] },
  call: { "*": ["x"] },
  readAll: { "*": [] },
  readMany: { "modbus": [["x"]], "*": [[9]] },
  readIo: { "*": [] },
  settings: { "*": [] },
};

/** What a driver says that it would take, when it refuses a call. */
async function offered(call) {
  const message = await call.then(() => "", (error) => error.message);
  const list = /(?:Known: |must be one of )(.*?)(?:, got .*|\.)$/.exec(message)?.[1];
  assert.doesNotMatch(list ?? "", /…/, "the list is cut short");
  return list?.replaceAll('"', "").split(", ") ?? [];
}

async function namesOfModel(model) {
  const instrument = instrumentOf(model);
  const allow = instrument.protectedNames(benchOf(entryOf(model)).devices.it);
  const { it, probe } = simulated(entryOf(model) + (allow.length ? `, allow: [${allow}]` : ""));
  const driver = instrument.driver({}, benchOf(entryOf(model)).devices.it);
  const own = (methods) => Object.entries(methods).filter(([method]) => method in driver);
  await probe();
  const names = [];
  for (const [method, calls] of own(TAKERS)) {
    for (const [i, args] of calls.entries()) {
      for (const name of await offered(it[method](...args))) {
        names.push(`setting ${model}.${method} ${name}`);
        if (method !== "configure" || i > 0) continue;
        const words = await offered(it.configure({ [name]: "?" }));
        names.push(...words.map((word) => `setting ${model}.${method} ${name} = ${word}`));
      }
    }
  }
  if ("setTypes" in driver) await it.setTypes({ 9: "K" });
  for (const [method, args] of own(GIVERS)) {
    const value = await it[method](...args[model] ?? args["*"]);
    names.push(...fieldsOf(JSON.parse(JSON.stringify(value)), `field ${model}.${method}()`));
  }
  return names;
}

/** Each device's settings, and the fields of what its methods return, as `call --json` prints it. */
export async function deviceNames() {
  return (await Promise.all(MODELS.map(namesOfModel))).flat();
}

/** The JSON of the other commands, of a stored result, and of a station that asks and refuses. */
export async function toolNames() {
  const body = `await t.step("a", () => { t.measure("v", 1, { min: 0 }); throw new Error(WHY); },
    { retries: 1 });`;
  using project = new Project({
    "why.ts": `export const WHY = "no";`,
    "test.ts": sequenceText(body, { top: `import { WHY } from "./why.ts";`, devices: {} }),
    "ask.ts": sequenceText(`await t.ask("Which?", { choices: ["a", "b"] });`, { devices: {} }),
  });
  await using sim = await startSim(project, "--tcp", "0");
  const [[run], [scan], [call]] = await Promise.all([
    ["run", "test.ts", "--sim"],
    ["scan", sim.port, "--address", "2", "--wait", "1000"],
    ["call", "meter", "read", "1", "--sim"],
  ].map(async (args) => (await project.cli(...args, "--json")).json()));
  const stored = JSON.parse(project.read(join(project.runFolders()[0], "result.json")));
  assert.deepEqual(fieldsOf(stored, "").sort(), fieldsOf(run, "").sort());

  await using station = await startStation(project, ["ask.ts", "--sim"]);
  const { status: _, ...refusal } = await station.post(1, "start");
  const { status, ...posted } = await station.post(1, "start", { sequence: "ask.ts", serial: "A" });
  assert.equal(status, 200);
  let state;
  await until(async () => (state = await station.state()).slots[0].run?.question);
  assert.deepEqual(Object.keys(posted), Object.keys(state));
  return Object.entries({ result: run, scan, call, sim: JSON.parse(sim.line), state, refusal })
    .flatMap(([name, value]) => fieldsOf(value, `field ${name}`));
}
