// What-if under today's bench file and profiles.
import assert from "node:assert/strict";
import { join } from "node:path";
import { createProject } from "../../lib/cli/authoring/new_project.ts";
import { SandboxPool } from "../../lib/host/launch/pool.ts";
import { runFile } from "../../lib/host/run_file.ts";
import { updateFile } from "../../lib/host/update/update.ts";
import { whatIfFile } from "../../lib/host/what_if/what_if.ts";
import { Project, ROOT, sequenceText } from "../support/cli.ts";

const BENCH = `name: all
buses:
  main: { port: /dev/loopcheck-no-such-port, baud: 9600 }
  lan: { port: "tcp://supply.example:5025" }
  uart: { port: /dev/loopcheck-no-such-uart }
devices:
  source: { model: cdaq1662, bus: main, address: 1, output: { max: 15, safe: 4 } }
  meter: { model: cdaq1416, bus: main, address: 2 }
  regulator: { model: chino-jj, bus: main, address: 3, output: { max: 60 } }
  counter: { model: mr4000, bus: main, address: 4, allow: [resetTotalCount] }
  scanner: { model: ex24, bus: main, address: 5, protocol: modbus-ascii, types: { 9: K, 10: J } }
  oven:
    model: modbus
    bus: main
    address: 6
    registers:
      spare: { reference: 30009, type: uint16 }
      heat: { reference: 30001, type: int16, scale: 0.1, unit: C }
      hours: { reference: 30003, type: uint32, wordOrder: high-first }
      power: { reference: 40001, type: uint16, max: 100, writable: true, safe: 0 }
  psu: { model: scpi, bus: lan, profile: ./psu.yaml, output: { volts: { max: 20 } } }
  unit:
    model: console
    bus: uart
    role: unit
    prompt: "> "
    setup: [login]
    replies: { login: ok, version: "1.4" }
  mes:
    model: http
    url: https://mes.example/api
    headers: { Authorization: one }
    calls:
      route: { path: /route, simulate: { allowed: true } }
      report: { method: POST, path: /report }
  tools:
    model: command
    calls: { flash: { run: [flasher, --port=/dev/loopcheck-no-such-uart], fail: [2] } }
simulation:
  wires: ["source.1 -> meter.1"]
  inputs: { scanner.9: 100, oven.heat: -20, oven.hours: 7, psu.current: 80, psu.other: 1 }
`;

const PROFILE = `identity: PS-30
setup: ["CONF:CURR:DC"]
points:
  volts: { query: "VOLT?", set: "VOLT {value}", unit: V, min: 0, max: 30, safe: 0 }
  current: { query: "MEAS:CURR?", unit: mA, scale: 1000, timeout: 900 }
  other: { query: "MEAS:RES?", scale: 2 }
`;

const DEVICES = {
  source: "cdaq1662",
  meter: "cdaq1416",
  regulator: "chino-jj",
  counter: "mr4000",
  scanner: "ex24",
  oven: "modbus",
  psu: "scpi",
  unit: "console",
  mes: "http",
  tools: "command",
};

const BODY = `await meter.setMode(1, "current");
await source.setCurrent(1, 12);
await t.expectError("too much", () => source.setCurrent(1, 18));
await regulator.setManualOutput(30);
await counter.resetTotalCount();
await oven.write("power", 40);
await psu.write("volts", 12);
await mes.call("route");
await tools.call("flash");
t.measure("version", await unit.query("version"), { equals: "1.4" });
t.measure("loop", await meter.read(1), { min: 11, max: 13 });
t.measure("probe", (await scanner.read(9)).value, { min: 99, max: 101 });
t.measure("heat", await oven.read("heat"), { min: -21, max: -19 });
t.measure("hours", (await oven.readMany(["hours"])).hours, { max: 10 });
t.measure("standby", await psu.read("current"), { min: 50, max: 100 });`;

/** `none`: no key that a call used. `same`, `fail`: by the bytes. `stale`: the bytes do not fit. */
const EDITS: [from: string, to: string, outcome: "none" | "same" | "fail" | "stale"][] = [
  ["name: all", "name: other", "none"],
  ["no-such-port, baud: 9600", "other-port, baud: 19200, timeout: 90, retries: 0", "none"],
  ["no-such-uart", "other-uart", "none"],
  ["address: 2", "address: 9, gap: 5", "none"],
  ["address: 2", "address: 2, calibration: { serial: a, certificate: b, due: 2001-01-01 }", "none"],
  ["scanner.9: 100", "scanner.9: 5", "none"],
  ["cdaq1416,", "cdaq1416b,", "same"],
  ["cdaq1416,", "mr4000,", "stale"],
  ["meter", "gauge", "stale"],
  ["safe: 4", "safe: 5", "none"],
  ["max: 15", "max: 13", "same"],
  ["max: 15", "max: 11", "stale"],
  ["max: 15", "max: 19", "stale"],
  ["max: 60", "max: 50", "same"],
  ["max: 60", "max: 20", "stale"],
  [", allow: [resetTotalCount]", "", "stale"],
  ["address: 3,", "address: 3, allow: [setAuto],", "none"],
  ["10: J", "10: K", "same"],
  ["9: K", "9: 0-10V", "fail"],

  ["reference: 30009, type: uint16", "reference: 30011, type: int16", "none"],
  ["    registers:\n", "    registers:\n      new: { reference: 30020, type: uint16 }\n", "none"],
  ["reference: 30001", "table: input, address: 0", "same"],
  ["reference: 30001", "reference: 30002", "stale"],
  [", scale: 0.1", "", "fail"],
  ["scale: 0.1", "scale: 0.1, offset: 30", "fail"],
  ["type: int16, scale", "type: uint16, scale", "fail"],
  ["scale: 0.1", "scale: 0.1, invalid: [-200]", "fail"],
  ["scale: 0.1", "scale: 0.1, invalid: [0x7FFF]", "same"],
  ["high-first", "low-first", "fail"],
  ["max: 100, writable", "max: 100, scale: 2, writable", "stale"],
  ["address: 6", "address: 6\n    writeMultiple: true", "stale"],
  ["address: 6", "address: 6\n    output: { power: { max: 50 } }", "none"],
  ["address: 6", "address: 6\n    output: { power: { max: 30 } }", "stale"],

  [", scale: 1000", "", "fail"],
  ["./psu.yaml,", "./psu.yaml, points: { current: { scale: 1 } },", "fail"],
  ["scale: 2 }", "scale: 3 }", "none"],
  ["MEAS:CURR?", "MEAS:VOLT?", "stale"],
  ["VOLT {value}", "VOLT2 {value}", "stale"],
  ["CURR:DC", "VOLT:DC", "stale"],
  ["identity: PS-30", 'identity: PS-30\nterminator: "\\r\\n"', "stale"],
  ["identity: PS-30", "identity: XY-1", "stale"],
  ["identity: PS-30", "identity: [XY-1, PS-30]", "same"],
  ["timeout: 900", "timeout: 800", "none"],
  ["timeout: 900", "timeout: 1", "stale"],
  ["volts: { max: 20 }", "volts: { max: 15 }", "none"],
  ["volts: { max: 20 }", "volts: { max: 10 }", "stale"],
  ["./psu.yaml,", "./psu.yaml, allow: [send],", "none"],

  ['prompt: "> "', 'prompt: "# "', "stale"],
  ["setup: [login]", "setup: [root]", "stale"],
  ['version: "1.4"', 'version: "2"', "none"],
  ["role: unit", "safe: none", "none"],

  ["https://mes.example/api", "http://other.example:81/api/", "none"],
  ["mes.example/api", "mes.example/v2", "stale"],
  ["Authorization: one", "Authorization: two", "none"],
  ["allowed: true", "allowed: false", "none"],
  ["path: /report", "path: /other", "none"],
  ["path: /route", "path: /other", "stale"],
  ["path: /route", "path: /route, method: PUT", "stale"],
  ["path: /route", "path: /route, fail: [200]", "stale"],
  ["route:", "other:", "stale"],
  ["simulation:", "after: [{ call: mes.report }]\nsimulation:", "none"],
  ["simulation:", "after: [{ call: mes.route }]\nsimulation:", "stale"],
  ["fail: [2]", "fail: [3]", "none"],
  ["[flasher,", "[flasher, --no-verify,", "stale"],
  ["model: command", "model: command\n    env: { CHIP: b }", "stale"],
];

const withoutBytes = (recording: string) =>
  recording.split("\n").filter((line) => !/^\{"type":"(sent|received)"/.test(line)).join("\n");

Deno.test("what-if sees each edit to what a recorded call used, on every model, and no other", async () => {
  const files = { "bench.yaml": BENCH, "psu.yaml": PROFILE };
  using project = new Project({ ...files, "test.ts": sequenceText(BODY, { devices: DEVICES }) });
  await using pool = new SandboxPool();
  const [bench, record] = [project.path("bench.yaml"), project.path("run.jsonl")];
  const first = await runFile(project.path("test.ts"), { bench, record, sim: true });
  assert.deepEqual([first.verdict, first.error], ["pass", null]);
  // As under a driver that now sends other bytes: the keys alone must decide.
  project.write({ "keys.jsonl": withoutBytes(project.read("run.jsonl")) });
  const outcomeOf = async (name: string) => {
    const { verdict, replay } = await whatIfFile(project.path(name), {}, pool);
    assert.equal(replay.changed, verdict !== "pass");
    return verdict === "error" && replay.difference?.includes("bench.yaml") ? "stale" : verdict;
  };
  for (const [from, to, outcome] of EDITS) {
    assert.ok((BENCH + PROFILE).includes(from), from);
    project.write({
      "bench.yaml": BENCH.replaceAll(from, to),
      "psu.yaml": PROFILE.replaceAll(from, to),
    });
    const isKept = outcome === "none" || outcome === "same";
    assert.equal(await outcomeOf("run.jsonl"), isKept ? "pass" : outcome, `${from} → ${to}`);
    if (outcome === "stale") continue;
    const byKeys = outcome === "none" ? "pass" : "stale";
    assert.equal(await outcomeOf("keys.jsonl"), byKeys, `by keys: ${from} → ${to}`);
  }

  // A point may go together with its read, but not without it.
  project.write({
    "bench.yaml": BENCH.replace(/ +hours:.*\n/, "").replace("oven.hours: 7, ", ""),
    "psu.yaml": PROFILE,
  });
  const { replay } = await whatIfFile(record, {}, pool);
  assert.match(replay.difference, /^oven.readMany.*: oven.registers.hours is gone/);
  project.write({ "test.ts": project.read("test.ts").replace(/t.measure\("hours".*/, "") });
  assert.equal(await outcomeOf("run.jsonl"), "pass");
});

const METER = `buses: { lan: { port: "tcp://meter.example:5025" } }
devices: { meter: { model: scpi, bus: lan, profile: ./meter.yaml } }
simulation: { inputs: { meter.current: 80 } }
`;
const SCALED = 'points: { current: { query: "MEAS:CURR?", unit: mA, scale: 1000 } }\n';
const UNSCALED = SCALED.replace(", scale: 1000", "");
const STANDBY = sequenceText(`t.measure("standby", await meter.read("current"), { max: 5 });`, {
  devices: { meter: "scpi" },
});

Deno.test("the workflow of a new project fails when a profile loses its scale", async () => {
  using project = new Project({
    "bench.yaml": METER,
    "meter.yaml": SCALED,
    "sequences/loop.ts": STANDBY,
  });
  await createProject(project.dir);
  const [bench, record] = ["bench.yaml", "recordings/bad.jsonl"].map((one) => project.path(one));
  await runFile(project.path("sequences/loop.ts"), { bench, record, sim: true });
  project.write({ "meter.yaml": UNSCALED });
  const [, step] = /run: loopcheck (.*--what-if.*)/.exec(
    project.read(".github/workflows/replay.yml"),
  );
  assert.ok(Deno.readTextFileSync(join(ROOT, "docs/replay.md")).includes(`loopcheck ${step}\n`));
  const { code, out } = await project.cli(...step.split(" "));
  assert.match(
    out,
    /was FAIL and is now PASS[^]*meter.points.current.scale was 1000, and is now 1/,
  );
  assert.equal(code, 1);

  project.write({ "other/bench.yaml": METER, "other/meter.yaml": SCALED });
  assert.equal((await project.cli(...step.split(" "), "--bench", "other/bench.yaml")).code, 0);
});

Deno.test("today's bench is the one given, the run's own, or bench.yaml, and none is noted", async () => {
  using project = new Project({
    "deno.json": "{}",
    "test.ts": STANDBY,
    "bench.yaml": METER,
    "meter.yaml": SCALED,
    "lines/a/line.yaml": "name: a\n" + METER,
    "lines/a/meter.yaml": SCALED,
    "lines/b/line.yaml": "name: b\n" + METER,
    "lines/b/meter.yaml": SCALED,
  });
  await using pool = new SandboxPool();
  const [bench, record] = [project.path("lines/b/line.yaml"), project.path("run.jsonl")];
  await runFile(project.path("test.ts"), { bench, record, sim: true });
  project.write({ "test.ts": STANDBY.replace('"standby"', '"renamed"') });
  assert.equal((await updateFile(record, {}, pool)).update.outcome, "updated");
  const recorded = project.read("run.jsonl");
  assert.match(recorded, /"benchPath":"lines\/b\/line.yaml"/);
  project.write({ "1.2.jsonl": recorded.replace(/"benchPath":".*?",/, "") });
  const tried = async (name: string, options = {}) => {
    const { verdict, replay } = await whatIfFile(project.path(name), options, pool);
    return [verdict, replay.changed, ...replay.notes].join(" ");
  };

  project.write({ "meter.yaml": UNSCALED, "lines/a/meter.yaml": UNSCALED });
  assert.equal(await tried("run.jsonl"), "fail false");
  assert.match(await tried("1.2.jsonl"), /^fail false 2 files are named line.yaml.*lines.b/);
  assert.match(await tried("run.jsonl", { bench: project.path("bench.yaml") }), /^pass true/);
  project.write({ "lines/b/meter.yaml": UNSCALED });
  for (const name of ["run.jsonl", "1.2.jsonl"]) {
    assert.match(await tried(name), /^pass.*line.yaml/);
  }
  project.write({ "lines/b/line.yaml": "devices: [" });
  await assert.rejects(tried("run.jsonl"), /line.yaml:1/);
  await assert.rejects(tried("run.jsonl", { bench: "none.yaml" }), /no bench file none.yaml/);
  Deno.removeSync(project.path("lines"), { recursive: true });
  assert.match(await tried("run.jsonl"), /^pass true.*bench.yaml/);
  Deno.removeSync(project.path("bench.yaml"));
  const { code, out } = await project.cli("replay", "run.jsonl", "--what-if");
  assert.match(out, /no bench file was found \(the run used line.yaml\)/);
  assert.equal(code, 0);
});

Deno.test("a recorded error counts as changed when it no longer fits the bench", async () => {
  const text = STANDBY.replace("{ max: 5 });", "{ max: 5 }); throw new Error();");
  using project = new Project({ "test.ts": text, "bench.yaml": METER, "meter.yaml": SCALED });
  const [bench, record] = [project.path("bench.yaml"), project.path("run.jsonl")];
  await runFile(project.path("test.ts"), { bench, record, sim: true });
  project.write({ "meter.yaml": SCALED.replace("CURR", "VOLT") });
  const { verdict, replay } = await whatIfFile(record);
  assert.deepEqual([verdict, replay.recordedVerdict, replay.changed], ["error", "error", true]);
});

Deno.test("our corrections to a shipped profile are no change, and a user's overrides are", async () => {
  // 1.2.0 recorded it with all four profiles, and with --timeout.
  const sample = (name: string) =>
    Deno.readTextFileSync(join(ROOT, "tests/fixtures/shipped-profiles-1.2", name));
  const text = sample("bench.yaml");
  using project = new Project({
    "bench.yaml": text,
    "sequences/standby.ts": sample("sequences/standby.ts"),
    "1.2.jsonl": sample("recordings/standby.simulated.fail.jsonl"),
  });
  await using pool = new SandboxPool();
  const isChanged = async (name: string) =>
    (await whatIfFile(project.path(name), {}, pool)).replay.changed;
  assert.equal(await isChanged("1.2.jsonl"), false);
  const supply = "profile: rigol-dp832";
  project.write({ "bench.yaml": text.replace(supply, `${supply}, identity: [DP8, DP9]`) });
  assert.equal(await isChanged("1.2.jsonl"), false);
  const overrides = [
    ["scale: 1000, ", ""],
    ["points: { ", 'points: { dcVoltage: { query: "MEAS:VOLT:AC?" }, '],
    ["siglent-spd3303x", "rigol-dp832"],
  ];
  for (const [from, to] of overrides) {
    project.write({ "bench.yaml": text.replace(from, to) });
    assert.equal(await isChanged("1.2.jsonl"), true, to);
  }

  // As if today's profile had corrected this query since.
  project.write({
    "bench.yaml": METER.replace("./meter.yaml", "keysight-34461a").replace("current", "dcVoltage"),
    "test.ts": STANDBY.replace("current", "dcVoltage"),
  });
  const [bench, record] = [project.path("bench.yaml"), project.path("run.jsonl")];
  await runFile(project.path("test.ts"), { bench, record, sim: true });
  const [first, ...events] = withoutBytes(project.read("run.jsonl")).split("\n");
  const header = JSON.parse(first);
  const point = header.bench.devices.meter.points.dcVoltage;
  const { query } = point;
  point.query = "OLD?";
  project.write({ "overridden.jsonl": [JSON.stringify(header), ...events].join("\n") });
  const shipped = header.shippedProfiles;
  shipped["keysight-34461a"] = shipped["keysight-34461a"].replaceAll(query, "OLD?");
  project.write({ "corrected.jsonl": [JSON.stringify(header), ...events].join("\n") });
  assert.equal(await isChanged("overridden.jsonl"), true);
  assert.equal(await isChanged("corrected.jsonl"), false);
});
