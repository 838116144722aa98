import assert from "node:assert/strict";
import { exists } from "../../lib/base/files.ts";
import { run } from "../../mod.ts";
import { benchText, Project, sequenceText } from "../support/cli.ts";
import { GatewayRig, leaveJournal } from "../support/gateway_rig.ts";
import { startSim } from "../support/programs.ts";
import { PASSING } from "../support/run.ts";

const MADE_SAFE = /earlier run.*unfinished; made safe first: regulator output/;
const FILES = { "test.ts": sequenceText(PASSING) };

const MISTAKES = [
  [["run", "test.ts", "--limits", "missing.csv"], /missing\.csv/],
  [["run", "missing.ts", "--timeout", "soon"], /--timeout/],
  [["safe", "--force"], /unknown flag --force/],
  [["station", "--port", "high"], /--port/],
  [["call", "nobody", "read"], /no device "nobody"/],
  [["run", "test.ts"], /bench\.yaml:\d/, "devices: ["],
  [["safe"], /bench\.yaml:\d/, "devices: ["],
];

for (const [args, mistake, bench] of MISTAKES) {
  const name = args.join(" ") + (bench ? ", with a broken bench file," : "");
  Deno.test(`after a power cut, ${name} makes the outputs safe before it complains`, async () => {
    await using rig = new GatewayRig();
    using project = new Project({ ...FILES, "bench.yaml": rig.bench() });
    await rig.cutPower(project);
    if (bench) project.write({ "bench.yaml": bench });
    const { code, err } = await project.cli(...args);
    assert.deepEqual([code, rig.isHeating], [2, false], err);
    assert.match(err, MADE_SAFE);
    assert.match(err, mistake);
  });
}

Deno.test("run() recovers first and says so, in its error or its result, but never with sim", async () => {
  await using rig = new GatewayRig();
  using project = new Project({ ...FILES, "bench.yaml": rig.bench() });
  const [bench, missing] = [project.path("bench.yaml"), project.path("missing.ts")];
  await rig.cutPower(project);
  await assert.rejects(run(missing, { bench, sim: true }), { name: "UsageError" });
  assert.equal((await project.cli("run", "missing.ts", "--sim")).code, 2);
  assert.ok(rig.isHeating);
  await assert.rejects(run(missing, { bench }), { name: "UsageError", message: MADE_SAFE });
  assert.ok(!rig.isHeating);
  await rig.cutPower(project);
  const { verdict, log } = await run(project.path("test.ts"), { bench });
  assert.deepEqual([verdict, log.length], ["pass", 1]);
  assert.match(log[0].text, MADE_SAFE);
});

Deno.test("an output that cannot be confirmed outranks the mistake, and its journal stays", async () => {
  using project = new Project({ ...FILES, "bench.yaml": benchText() });
  const journal = await leaveJournal(project);
  Deno.writeTextFileSync(journal, "damaged\ndamaged\n");
  project.write({ "bench.yaml": "devices: [" });
  const { code, err } = await project.cli("run", "missing.ts");
  assert.equal(code, 3);
  assert.match(err, /SAFE STATE NOT CONFIRMED.*error: .*missing\.ts/s);
  await assert.rejects(run(project.path("missing.ts"), { bench: project.path("bench.yaml") }), {
    name: "RunError",
    message: /SAFE STATE NOT CONFIRMED/,
  });
  assert.ok(exists(journal));
});

Deno.test("when the bench file names another gateway, the one that was driven is made safe", async () => {
  await using driven = new GatewayRig();
  await using spare = new GatewayRig();
  using project = new Project({ ...FILES, "bench.yaml": driven.bench() });
  await driven.cutPower(project);
  project.write({ "bench.yaml": spare.bench() });
  const { code, all } = await project.cli("run", "test.ts");
  assert.deepEqual([code, driven.isHeating, spare.writes], [0, false, []], all);
});

Deno.test("a port that has changed since the power cut is used, and named", async () => {
  await using rig = new GatewayRig();
  using project = new Project(FILES);
  await leaveJournal(project);
  project.write({ "bench.yaml": rig.bench() });
  const { code, all } = await project.cli("run", "test.ts");
  assert.equal(code, 0, all);
  assert.match(all, /regulator was on \/dev\/loopcheck-no-such-port, and was looked for on modbus/);
});

Deno.test("a twin answers for the outputs of twins, and never for a real instrument's", async () => {
  using project = new Project({ ...FILES, "bench.yaml": benchText() });
  const journal = await leaveJournal(project);
  await using sim = await startSim(project, "--tcp", "0");
  project.write({ "bench.yaml": benchText(sim.port) });
  const { code, all } = await project.cli("run", "test.ts");
  assert.deepEqual([code, exists(journal)], [3, true], all);
  assert.match(all, /NOT CONFIRMED: regulator, output.*a twin/s);

  Deno.writeTextFileSync(journal, "damaged\ndamaged\n");
  assert.deepEqual([(await project.cli("run", "test.ts")).code, exists(journal)], [3, true]);

  Deno.removeSync(journal);
  await leaveJournal(project, { twins: ["regulator"] });
  assert.match((await project.cli("run", "test.ts")).all, MADE_SAFE);
});

Deno.test("safe goes past a mistake that has no bearing on it, and owns up to any other", async () => {
  await using rig = new GatewayRig();
  using project = new Project({ "bench.yaml": rig.bench() });
  await rig.cutPower(project);
  Deno.removeSync(project.path(".loopcheck"), { recursive: true });
  project.write({ "bench.yaml": `${rig.bench()}\nnme: x` });
  const refused = await project.cli("safe");
  assert.deepEqual([refused.code, rig.isHeating], [2, true]);
  assert.match(refused.err, /nme.*may still be on/s);

  const misdated = "model: chino-jj, calibration: { due: 31/03/2027 }";
  project.write({ "bench.yaml": rig.bench().replace("model: chino-jj", misdated) });
  const { code, err } = await project.cli("safe");
  assert.deepEqual([code, rig.isHeating], [0, false], err);
  assert.match(err, /warning: .*calibration/);
});
