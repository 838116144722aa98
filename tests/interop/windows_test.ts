// The real deno.exe under Wine, as a German machine in Seoul. docs/windows.md says what this cannot show.
import assert from "node:assert/strict";
import { join } from "node:path";
import { exists } from "../../lib/base/files.ts";
import { openPty } from "../../lib/line/port/pty.ts";
import { benchText, finish, Project, ROOT, sequenceText, until } from "../support/cli.ts";
import { runProgram } from "../support/programs.ts";
import { Rig } from "../support/rig.ts";
import { PASSING } from "../support/run.ts";
import { stationAt } from "../support/station.ts";
import { COM_PORT, windowsPath, Wine } from "./wine/wine.ts";

/** Wine is slow, and a retry is not what these tests are about. */
const BENCH = benchText(COM_PORT, "timeout: 2000");
const DRIVE = `${PASSING} await regulator.setManualOutput(30); await source.setCurrents([12, 16]);`;
const JOURNALS = ".loopcheck/unfinished/bench.yaml";

let wine;
Deno.test.beforeAll(async () => {
  wine = await Wine.start({ TZ: "Asia/Seoul", LC_ALL: "de_DE.UTF-8" });
});
Deno.test.afterAll(() => wine?.stop());

async function withRig(files, test) {
  await using rig = new Rig();
  using _plugged = wine.plug(rig.path);
  using project = new Project({ "bench.yaml": BENCH, "idle.ts": sequenceText(PASSING), ...files });
  await test(rig, project);
}

/** Starts a run that goes on until it is stopped, and waits until it has driven its outputs. */
function whileDriving(rest, test) {
  return withRig({ "test.ts": sequenceText(DRIVE + rest) }, async (rig, project) => {
    const ended = finish(wine.spawn(project, ["run", "test.ts"]));
    await until(() => rig.milliamps(2) === 16);
    await test(rig, project, ended);
  });
}

const outsider = (act) => wine.script("outsider.ts", act);
const nothingRuns = () => until(async () => (await outsider("list")).length === 0);
const journals = (project) => [...Deno.readDirSync(project.path(JOURNALS))];
const hasResult = (project) =>
  exists(project.path("results")) &&
  project.runFolders().some((folder) => exists(project.path(folder, "result.json")));
const measurements = (run) => run.json().map((result) => result.measurements);

function assertSafe(rig) {
  assert.deepEqual([rig.milliamps(1), rig.milliamps(2), rig.twin("regulator").output()], [4, 4, 0]);
}

Deno.test("both sequences pass through COM10, and their recordings replay on Linux", () => {
  const names = ["sequences/current_loop.ts", "sequences/jj_manual_output.ts"];
  const files = names.map((name) => [name, Deno.readFileSync(join(ROOT, name))]);
  return withRig(Object.fromEntries(files), async (rig, project) => {
    const params = ["--param", "cycles=1", "--param", "peak=20"];
    const run = await wine.cli(project, "run", ...names, "--json", ...params);
    assert.equal(run.code, 0, run.all);
    assert.deepEqual(
      run.json().map(({ source, sequence }) => [source, sequence.path]),
      names.map((name) => ["hardware", name]),
    );
    assertSafe(rig);
    assert.deepEqual(journals(project), []);
    await nothingRuns();

    const replay = await project.cli("replay", "results", "--json");
    assert.equal(replay.code, 0, replay.all);
    assert.deepEqual(measurements(replay), measurements(run));
  });
});

Deno.test("the recordings made on Linux replay on Windows", async () => {
  using project = new Project();
  const fixtures = join(ROOT, "fixtures");
  const windows = await wine.cli(project, "replay", windowsPath(fixtures), "--json");
  assert.equal(windows.code, 0, windows.all);
  const linux = await project.cli("replay", fixtures, "--json");
  assert.deepEqual(measurements(windows), measurements(linux));
});

Deno.test("all 256 byte values survive both ways at the settings asked for, until the line is lost", async () => {
  const heard = [];
  const pty = openPty({ data: (bytes) => heard.push(...bytes), lost() {} });
  using _plugged = wine.plug(pty.path);
  const echo = wine.script("echo.ts", COM_PORT);
  try {
    await until(() => heard.length > 0);
    const all = Array.from({ length: 256 }, (_, i) => i);
    pty.write(new Uint8Array(all));
    await until(() => heard.length > 256);
    assert.deepEqual(heard.slice(1), all);
    const { out } = await runProgram("stty", ["-F", pty.path, "-a"]);
    assert.match(out, /speed 57600 baud.* cs8 .* cstopb/s);
  } finally {
    await pty.close();
  }
  assert.deepEqual((await echo).map(Object.keys), [["lost"]]);
});

Deno.test("line settings are coded as kernel32 codes them", async () => {
  const pairs = await wine.script("dcb.ts");
  assert.equal(pairs.length, 6);
  for (const { ours, theirs } of pairs) assert.equal(ours, theirs);
});

Deno.test("line settings that a driver does not take are named, and RTS/CTS carries bytes", async () => {
  const heard = [];
  const pty = openPty({ data: (bytes) => heard.push(...bytes), lost() {} });
  using _plugged = wine.plug(pty.path);
  try {
    const keys = [{ dataBits: 7 }, { rts: "rs485" }, { rts: "handshake" }];
    const [bits, rs485, handshake] = await wine.script(
      "settings.ts",
      COM_PORT,
      JSON.stringify(keys),
    );
    assert.match(bits, /refused 7 data bits|dataBits: 7/);
    assert.match(rs485, /rts: rs485/);
    assert.equal(handshake, "sent");
    await until(() => heard.length > 0);
    assert.deepEqual(heard, [0x55]);
  } finally {
    await pty.close();
  }
});

Deno.test("a port that cannot be opened says why", () =>
  withRig({
    "idle.ts": sequenceText(PASSING, { devices: { regulator: "chino-jj" } }),
  }, async (_, project) => {
    for (
      const [bench, reason] of [
        [benchText("COM250"), /cannot open COM250: there is no such port.*loopcheck ports/],
        [benchText(), /on Windows a port has a name like COM3/],
        // A pty drops parity, just as some drivers do.
        [
          benchText(COM_PORT, "parity: even").replace(
            / {2}(source|meter):.*\n|simulation:[^]*/g,
            "",
          ),
          /parity none when asked for even/,
        ],
      ]
    ) {
      project.write({ "bench.yaml": bench });
      const { code, all } = await wine.cli(project, "run", "idle.ts");
      assert.equal(code, 3, all);
      assert.match(all, reason);
    }
  }));

Deno.test("ports lists COM10 with what the registry says of its adapter", async () => {
  using project = new Project();
  const adapter = "HKLM\\SYSTEM\\CurrentControlSet\\Enum\\FTDIBUS\\VID_0403+PID_6001+A1B2\\0000";
  await wine.setRegistry(adapter, "FriendlyName", `USB Serial Port (${COM_PORT})`);
  await wine.setRegistry(`${adapter}\\Device Parameters`, "PortName", COM_PORT);
  const { json } = await wine.cli(project, "ports", "--json");
  assert.deepEqual(json().find(({ port }) => port === COM_PORT), {
    port: COM_PORT,
    description: "USB Serial Port",
    usbId: "0403:6001",
  });
});

for (const [act, how] of [["kill", "killed"], ["freeze", "frozen"]]) {
  Deno.test(`the guard makes outputs safe when the host is ${how}, and leaves nothing running`, () =>
    whileDriving("while (true);", async (rig, project, ended) => {
      assert.equal((await outsider(act)).length, 3);
      const { code } = await ended;
      if (act === "freeze") assert.equal(code, 137);
      await nothingRuns();
      assertSafe(rig);
      assert.deepEqual(journals(project), []);
    }));
}

Deno.test("a run that nobody reads goes to its end, and a reader who comes back gets it all", () => {
  // No two lines are alike, so that the console folds none.
  const chatter = `for (let i = 0; i < 400; i++) t.log(i + " " + "x".repeat(2000 + i));`;
  return withRig({ "test.ts": sequenceText(chatter + DRIVE) }, async (rig, project) => {
    const child = wine.spawn(project, ["run", "test.ts"]);
    await until(() => hasResult(project));
    assertSafe(rig);
    const { code, out, err } = await finish(child);
    assert.equal(code, 0, err);
    assert.equal(out.match(/ x{2000,}\n/g).length, 400);
  });
});

Deno.test("a station drives eight slots at once", async () => {
  const slots = [1, 2, 3, 4, 5, 6, 7, 8];
  const source = (n) => `{ model: cdaq1662, bus: main, address: ${n} }`;
  const bench = (name, port, devices) =>
    `name: ${name}\nbuses: { main: { port: "${port}", baud: 19200, timeout: 2000 } }\n` +
    `devices: { ${devices.join(", ")} }\n`;
  await using rig = new Rig((port) => bench("all", port, slots.map((n) => `s${n}: ${source(n)}`)));
  using _plugged = wine.plug(rig.path);
  using project = new Project({
    ...Object.fromEntries(
      slots.map((n) => [`${n}.yaml`, bench(`slot${n}`, COM_PORT, [`source: ${source(n)}`])]),
    ),
    "test.ts": sequenceText(`${PASSING} await source.setCurrent(1, 12); await t.confirm("Go?");`, {
      devices: { source: "cdaq1662" },
    }),
  });
  const args = ["station", "test.ts", "--port", "0", ...slots.map((n) => `--bench=${n}.yaml`)];
  const child = wine.spawn(project, args, { stderr: "null" });
  const output = child.stdout.pipeThrough(new TextDecoderStream()).getReader();
  try {
    const station = stationAt(/http:\S+/.exec((await output.read()).value)[0]);
    const currents = () => slots.map((n) => rig.milliamps(1, `s${n}`));
    const questions = [];
    for (const n of slots) {
      await station.start(n, `SN${n}`);
      await until(async () => questions[n] = (await station.state()).slots[n - 1].run?.question);
    }
    assert.deepEqual(currents(), slots.map(() => 12));
    for (const n of slots) await station.post(n, "answer", { id: questions[n].id, answer: "yes" });
    for (const n of slots) assert.equal((await station.reaches(n, "done")).run.verdict, "pass");
    assert.deepEqual(currents(), slots.map(() => 4));
  } finally {
    await outsider("power-cut");
    await Promise.all([child.status, output.cancel()]);
    // A sandbox that the station was just creating would stay, suspended, for good.
    await until(async () => (await outsider("power-cut")).length === 0);
  }
});

Deno.test("a reply on one port does not wait for the silence of others", async () => {
  assert.deepEqual(await wine.script("waits.ts"), ["reply"]);
});

Deno.test("a member of a workspace runs a sequence with imports, and leaves no file behind", async () => {
  using project = new Project({
    "deno.json": JSON.stringify({ workspace: ["line"] }),
    "line/deno.json": JSON.stringify({ imports: { helper: "./helper.ts" } }),
    "line/bench.yaml": BENCH,
    "line/helper.ts": `import "loopcheck";`,
    "line/test.ts": sequenceText(PASSING, { top: `import "helper";` }),
  });
  const cwd = project.path("line");
  const { code, all } = await finish(wine.spawn(project, ["run", "test.ts", "--sim"], { cwd }));
  assert.equal(code, 0, all);
  assert.deepEqual([...Deno.readDirSync(cwd)].filter(({ name }) => /^\.loopcheck-/.test(name)), []);
});

Deno.test("the guard goes on trying after a run that ended unsafe", () =>
  whileDriving("await t.sleep(90_000);", async (rig, project, ended) => {
    rig.inject("source:silent");
    await outsider("ctrl-c");
    await until(() => hasResult(project));
    rig.faults.length = 0;
    await until(() => journals(project).length === 0);
    assertSafe(rig);
    assert.equal((await ended).code, 3);
    await nothingRuns();
  }));

Deno.test("a live run's journal is left alone, and after a power cut the next run acts on it", () =>
  whileDriving("await t.sleep(90_000);", async (rig, project, ended) => {
    assert.deepEqual(await wine.script("claim.ts", windowsPath(project.path(JOURNALS))), [0]);
    await outsider("power-cut");
    await ended;
    await nothingRuns();
    assert.equal(rig.milliamps(1), 12);
    const { code, all } = await wine.cli(project, "run", "idle.ts");
    assert.equal(code, 0, all);
    assert.match(all, /earlier run.*unfinished; made safe/);
    assertSafe(rig);
    assert.deepEqual(journals(project), []);
  }));

for (const [act, code] of [["ctrl-c", 130], ["ctrl-break", 149], ["close", 129]]) {
  Deno.test(`the console's ${act} event aborts with safe outputs and a result`, () =>
    whileDriving("await t.sleep(90_000);", async (rig, project, ended) => {
      await outsider(act);
      const run = await ended;
      assert.equal(run.code, code, run.all);
      assertSafe(rig);
      const result = JSON.parse(project.read(`${project.runFolders()[0]}/result.json`));
      assert.equal(result.verdict, "aborted");
      await nothingRuns();
    }));
}

Deno.test("an unplugged adapter ends the run at once, and is opened again for safe state", () =>
  whileDriving("await t.sleep(90_000);", async (rig, _, ended) => {
    await using replugged = new Rig();
    using _plugged = wine.plug(replugged.path);
    await rig.server.close();
    const { code, all } = await ended;
    assert.equal(code, 3, all);
    assert.match(all, /lost COM10.*unplugged/);
    assert.ok(replugged.requests.includes("03 05 03 E9 FF 00"), all);
  }));

Deno.test("typed arrays count against the memory limit", async () => {
  using project = new Project({
    "test.ts": sequenceText(`${PASSING} globalThis.kept = new Uint8Array(300 * 2 ** 20).fill(1);`),
  });
  const run = (memory) => wine.cli(project, "run", "test.ts", "--sim", "--memory", memory);
  const [within, over] = [await run("1000"), await run("250")];
  assert.equal(within.code, 0, within.all);
  assert.equal(over.code, 3, over.all);
  assert.match(over.all, /out of memory: it may use 250 MB/);
});

Deno.test("a sequence sees the dates and formats that it sees on Linux, whatever the machine's", async () => {
  const settings = "const { locale, timeZone } = Intl.DateTimeFormat().resolvedOptions();" +
    "console.log(locale, timeZone)";
  assert.equal((await finish(wine.spawnDeno(["eval", settings]))).out, "de-DE Asia/Seoul\n");

  using project = new Project({
    "test.ts": Deno.readFileSync(join(import.meta.dirname, "wine/local_sequence.ts")),
  });
  const args = ["run", "test.ts", "--sim", "--json"];
  const [windows, linux] = [await wine.cli(project, ...args), await project.cli(...args)];
  assert.deepEqual([windows.code, linux.code], [0, 0], windows.all + linux.all);
  const values = (run) => measurements(run)[0].map(({ name, value }) => `${name}: ${value}`);
  assert.deepEqual(values(windows), values(linux));
});

Deno.test("a command gets its values whole, and its detached child ends with it or with the host", async () => {
  const value = 'a "b c" & %PATH% ^';
  assert.deepEqual(await wine.script("commands.ts", value), [
    [[`${value}ü\\`, "b"], "ü"],
    ["refused", "refused"],
    false,
    [0, true],
    [true, "aborted"],
    true,
  ]);
});
