// Nothing outside a run may hold up the host: not the reader of its console, nor another run's size.
import assert from "node:assert/strict";
import { join } from "node:path";
import { exists } from "../../lib/base/files.ts";
import { Outlet } from "../../lib/base/outlet.ts";
import { storeResult } from "../../lib/host/run_folder.ts";
import { writeResultFiles } from "../../lib/host/result_files.ts";
import { finish, Project, sequenceText, until } from "../support/cli.ts";
import { runProgram } from "../support/programs.ts";
import { Rig } from "../support/rig.ts";
import { PASSING } from "../support/run.ts";

/** Far more than a pipe holds. No two lines are alike, so that the console folds none. */
const CHATTER = `for (let i = 0; i < 400; i++) t.log(i + " " + "é".repeat(2000 + i));`;
const DRIVE = `${PASSING} ${CHATTER} await source.setCurrent(1, 12);`;

const hasResult = (project) =>
  exists(project.path("results")) &&
  project.runFolders().some((folder) => exists(project.path(folder, "result.json")));

Deno.test("a run that nobody reads goes to its end, and a reader who comes back gets it all", async () => {
  await using rig = new Rig();
  using project = new Project({ "bench.yaml": rig.bench, "test.ts": sequenceText(DRIVE) });
  const child = project.spawn(["run", "test.ts"]);
  await until(() => hasResult(project));
  assert.equal(rig.milliamps(1), 4);
  const { code, out } = await finish(child);
  assert.equal(code, 0);
  const numbers = [...out.matchAll(/· (\d+) é{2000,}\n/g)].map(([, number]) => Number(number));
  assert.deepEqual(numbers, [...Array(400).keys()]);
  assert.match(out, /\nPASS /);
});

Deno.test("SIGTERM makes outputs safe and ends a host that nobody reads", async () => {
  await using rig = new Rig();
  const test = sequenceText(`${DRIVE} await t.sleep(90_000);`);
  using project = new Project({ "bench.yaml": rig.bench, "test.ts": test });
  const child = project.spawn(["run", "test.ts"]);
  await until(() => rig.milliamps(1) === 12);
  child.kill("SIGTERM");
  assert.equal((await child.status).code, 143);
  assert.equal(rig.milliamps(1), 4);
  assert.ok(hasResult(project));
  await finish(child);
});

Deno.test("standard error does not wait for the reader of standard output", async () => {
  using project = new Project({
    "main.ts": `import { err, out } from "${import.meta.resolve("../../lib/cli/terminal.ts")}";
      out.line("x".repeat(1e6)); err.line("heard");`,
  });
  const child = new Deno.Command(Deno.execPath(), {
    args: ["run", "-A", project.path("main.ts")],
    stdout: "piped",
    stderr: "piped",
  }).spawn();
  const reader = child.stderr.getReader();
  assert.equal(new TextDecoder().decode((await reader.read()).value), "heard\n");
  reader.releaseLock();
  await finish(child);
});

Deno.test("one reader of both streams gets them in order", async () => {
  using project = new Project({
    "main.ts": `import { err, out } from "${import.meta.resolve("../../lib/cli/terminal.ts")}";
      for (let i = 0; i < 500; i++) (i % 3 ? out : err).line(String(i));`,
  });
  const command = `'${Deno.execPath()}' run -A main.ts`;
  for (
    const [program, ...args] of [["sh", "-c", `${command} 2>&1`], [
      "script",
      "-qec",
      command,
      "/dev/null",
    ]]
  ) {
    const { out } = await runProgram(program, args, { cwd: project.dir });
    assert.deepEqual(out.match(/\d+(?=\r?\n)/g).map(Number), [...Array(500).keys()]);
  }
});

Deno.test("a reader that is not ready is tried again, and one that has gone is not", async () => {
  const troubles = [new Deno.errors.WouldBlock(), null, null, new Deno.errors.BrokenPipe()];
  const taken = [];
  const write = (bytes) => {
    const trouble = troubles.shift();
    return trouble ? Promise.reject(trouble) : Promise.resolve(taken.push(bytes[0]) && 1);
  };
  const outlet = new Outlet();
  outlet.send({ write }, "abcd");
  assert.ok(await outlet.drain(new AbortController().signal));
  assert.equal(String.fromCharCode(...taken), "ab");
});

Deno.test("a big result is stored as a small one is, but not on the host's thread", async () => {
  using project = new Project({ "test.ts": sequenceText(PASSING) });
  const [small] = (await project.cli("run", "test.ts", "--sim", "--json")).json();
  const measurements = Array.from(
    { length: 5000 },
    (_, i) => ({ ...small.measurements[0], name: `m${i}` }),
  );
  const result = { ...small, measurements };
  const [here, there, broken] = ["a", "b", "c"].map((out) => project.path(out, "run"));
  for (const folder of [here, there, join(broken, "report.html", "x")]) {
    Deno.mkdirSync(folder, { recursive: true });
  }

  // A worker has a `Deno` of its own, so this counts only the files of the host's thread.
  const { openSync } = Deno;
  let opened = 0;
  Deno.openSync = (...args) => (opened++, openSync(...args));
  assert.deepEqual(
    await storeResult(there, result).finally(() => Deno.openSync = openSync),
    result,
  );
  assert.equal(opened, 0);

  await writeResultFiles(here, result);
  for (const { name } of Deno.readDirSync(here)) {
    assert.ok(project.read(`a/run/${name}`) === project.read(`b/run/${name}`), name);
  }
  const failed = await storeResult(broken, result);
  assert.deepEqual([failed.verdict, failed.error.kind], ["error", "storage"]);
  assert.equal(JSON.parse(project.read("c/run/result.json")).verdict, "error");
});
