import assert from "node:assert/strict";
import { exists } from "../../lib/base/files.ts";
import { benchText, finish, Project, sequenceText, until } from "../support/cli.ts";
import { Rig } from "../support/rig.ts";
import { PASSING } from "../support/run.ts";

const DRIVE = `${PASSING} await regulator.setManualOutput(30); await source.setCurrents([12, 16]);`;
const FOR_EVER = "await t.sleep(60_000);";
const STOP = "03 05 03 E9 FF 00";

async function withRig(body, test, bench = benchText) {
  await using rig = new Rig(bench);
  using project = new Project({
    "bench.yaml": rig.bench,
    "test.ts": sequenceText(body),
    "idle.ts": sequenceText(PASSING),
  });
  await test(rig, project);
}

/** Starts a run, and waits until it has driven its outputs. */
async function driving(rig, project, ...more) {
  const child = project.spawn(["run", "test.ts", ...more], { detached: true });
  await until(() => rig.milliamps(2) === 16);
  return child;
}

function assertSafe(rig) {
  assert.deepEqual([rig.milliamps(1), rig.milliamps(2), rig.twin("regulator").output()], [4, 4, 0]);
  assert.ok(
    rig.requests.lastIndexOf("03 03 03 E8 00 01") > rig.requests.lastIndexOf(STOP),
    "read back",
  );
  assert.equal(rig.twin("regulator").eepromWrites, 0);
}

function childrenOf(pid) {
  return [...Deno.readDirSync(`/proc/${pid}/task`)]
    .flatMap(({ name }) => Deno.readTextFileSync(`/proc/${pid}/task/${name}/children`).split(" "))
    .filter(Boolean).map(Number);
}

function isAlive(pid) {
  try {
    return !/^State:\s+Z/m.test(Deno.readTextFileSync(`/proc/${pid}/status`));
  } catch {
    return false;
  }
}

const ENDINGS = {
  "a throw": [`throw new Error("boom");`],
  "Deno.exit": ["Deno.exit(0);"],
  "a busy loop": ["while (true);", "--timeout", "3"],
  "a time-out": [FOR_EVER, "--timeout", "3"],
  "a stuck defer": ["t.defer(() => new Promise(() => {}), { timeout: 300 });"],
  "a busy defer": ["t.defer(() => { while (true); });"],
  "running out of memory": ["const a = []; while (true) a.push(new Uint8Array(2 ** 24).fill(1));"],
};

for (const [name, [body, ...flags]] of Object.entries(ENDINGS)) {
  Deno.test(`outputs are safe after ${name}, and the run replays`, () =>
    withRig(DRIVE + body, async (rig, project) => {
      const { code, json, all } = await project.cli("run", "test.ts", "--json", ...flags);
      assert.equal(code, 3, all);
      assert.deepEqual(json()[0].outputs.map(({ confirmed }) => confirmed), [true, true, true]);
      assertSafe(rig);
      assert.equal(
        rig.writes.at(-1),
        "03 05 03 F6 00 00",
        "EEPROM is selected again at the very end",
      );
      assert.equal((await project.cli("replay", "results")).code, 0);
    }));
}

Deno.test("a run that only reads writes nothing", () =>
  withRig(
    `${PASSING} await meter.readAll(); await regulator.settings(); await source.setpoints();`,
    async (rig, project) => {
      assert.equal((await project.cli("run", "test.ts")).code, 0);
      assert.deepEqual(rig.writes, []);
    },
  ));

for (
  const [signal, code] of [["SIGINT", 130], ["SIGTERM", 143], ["SIGHUP", 129], ["SIGTSTP", 148]]
) {
  Deno.test(`${signal}, twice, aborts with safe outputs, a result and a recording`, () =>
    withRig(
      `t.defer(async () => { t.log(await source.setpoint(1)); await source.setCurrent(1, 19); }); ${DRIVE} while (true) await meter.read(1);`,
      async (rig, project) => {
        const child = await driving(rig, project, "idle.ts");
        const others = childrenOf(child.pid);
        Deno.kill(-child.pid, signal);
        await until(() => rig.requests.includes(STOP));
        Deno.kill(-child.pid, signal);
        assert.equal((await finish(child)).code, code);
        assertSafe(rig);
        assert.deepEqual(others.filter(isAlive), []);
        const [folder, ...later] = project.runFolders();
        const { verdict, log, problems } = JSON.parse(project.read(`${folder}/result.json`));
        assert.deepEqual([verdict, later], ["aborted", []]);
        assert.equal(log[0].text, "4", "safe state came before tear-down");
        assert.match(problems.at(-1).message, /may only read/);
        assert.equal((await project.cli("replay", "results")).code, 0);
      },
    ));
}

Deno.test("a dead device holds up no live one, is shouted about, and blocks later runs until it is safe", () =>
  withRig(`${DRIVE} while (true) await regulator.read();`, async (rig, project) => {
    const child = await driving(rig, project);
    rig.inject("regulator:silent");
    const before = rig.requests.length;
    await until(() => rig.requests.length > before);
    child.kill("SIGINT");
    const { code, err } = await finish(child);
    assert.equal(code, 3);
    assert.match(err, /!{20}\nSAFE STATE NOT CONFIRMED: regulator, output/);
    const stops = rig.requests.flatMap((request, i) => request === STOP ? [i] : []);
    assert.ok(
      rig.requests.indexOf("01 10 06 11 00 01 02 31 3A") < stops[1],
      "every output is tried before any is retried",
    );

    const blocked = await project.cli("run", "idle.ts", "idle.ts", "--json");
    assert.deepEqual([blocked.code, blocked.json().map(({ error }) => error.kind)], [3, [
      "unsafe",
    ]]);
    rig.faults.length = 0;
    assert.equal((await project.cli("run", "idle.ts")).code, 0);
    assertSafe(rig);
  }, (port) => benchText(port, "timeout: 150")));

for (const [how, signal] of [["killed", "SIGKILL"], ["frozen", "SIGSTOP"]]) {
  Deno.test(`the guard makes outputs safe when the host is ${how}, and leaves nothing running`, () =>
    withRig(`${DRIVE} while (true);`, async (rig, project) => {
      const child = await driving(rig, project);
      const others = childrenOf(child.pid);
      assert.equal(others.length, 2);
      Deno.kill(-child.pid, signal);
      const ended = await finish(child);
      assert.equal(ended.signal, "SIGKILL");
      assert.match(ended.err, /guard has made the outputs safe/);
      assertSafe(rig);
      await until(() => !others.some(isAlive));

      const replay = await project.cli("replay", "results");
      assert.equal(replay.code, 1);
      assert.match(replay.out, /incomplete/);
      assert.doesNotMatch((await project.cli("run", "idle.ts")).all, /unfinished/);
    }));
}

Deno.test("a run whose guard has died stops, with safe outputs", () =>
  withRig(DRIVE + FOR_EVER, async (rig, project) => {
    const child = await driving(rig, project);
    const guard = childrenOf(child.pid).find((pid) =>
      Deno.readTextFileSync(`/proc/${pid}/cmdline`).includes("guard")
    );
    Deno.kill(guard, "SIGKILL");
    assert.match((await finish(child)).out, /ERROR.*\n.*guard process/);
    assertSafe(rig);
  }));

for (const command of [["run", "idle.ts", "--out", "elsewhere"], ["safe"]]) {
  Deno.test(`after a power cut, ${command[0]} makes the outputs safe and says so`, () =>
    withRig(DRIVE + FOR_EVER, async (rig, project) => {
      const child = await driving(rig, project);
      const everything = [child.pid, ...childrenOf(child.pid)];
      for (const signal of ["SIGSTOP", "SIGKILL"]) {
        for (const pid of everything) Deno.kill(pid, signal);
      }
      await finish(child);
      assert.equal(rig.milliamps(1), 12);
      const { code, all } = await project.cli(...command);
      assert.equal(code, 0, all);
      assert.match(all, /earlier run.*unfinished; made safe/);
      assertSafe(rig);
      assert.deepEqual([...Deno.readDirSync(project.path(".loopcheck/unfinished/bench.yaml"))], []);
    }));
}

Deno.test("an unplugged adapter ends the run at once, and is opened again for safe state", async () => {
  await using rig = new Rig();
  await using replugged = new Rig();
  using project = new Project({ "test.ts": sequenceText(DRIVE + FOR_EVER) });
  project.write({ "bench.yaml": benchText(project.path("adapter")) });
  Deno.symlinkSync(rig.path, project.path("adapter"));
  const child = await driving(rig, project, "--json");
  Deno.removeSync(project.path("adapter"));
  await rig.server.close();
  Deno.symlinkSync(replugged.path, project.path("adapter"));
  const [{ error, outputs }] = (await finish(child)).json();
  assert.match(error.message, /lost .*adapter.*unplugged/);
  assert.ok(outputs.length === 3 && outputs.every(({ confirmed }) => confirmed));
  assert.ok(replugged.requests.includes(STOP));
  assert.equal((await project.cli("replay", "results")).code, 0);
});

Deno.test("a simulation has no guard and leaves no journal", async () => {
  using project = new Project({
    "test.ts": sequenceText(`${DRIVE} t.log("driven"); while (true);`),
  });
  const child = project.spawn(["run", "test.ts", "--sim", "--record", "run.jsonl"]);
  await until(() =>
    exists(project.path("run.jsonl")) && project.read("run.jsonl").includes('"text":"driven"')
  );
  assert.equal(childrenOf(child.pid).length, 1);
  child.kill("SIGTERM");
  assert.equal((await finish(child)).code, 143);
  assert.ok(!exists(project.path(".loopcheck")));
});
