// Each way to install, used from outside the checkout with a Deno cache of its own.
import assert from "node:assert/strict";
import { cpSync } from "node:fs";
import { dirname, join } from "node:path";
import { exists } from "../../lib/base/files.ts";
import { finish, Project, ROOT, sequenceText, until } from "../support/cli.ts";
import { runProgram, startServer } from "../support/programs.ts";
import { Rig } from "../support/rig.ts";
import { PASSING } from "../support/run.ts";

async function succeed(program, args, options) {
  const { code, out, all } = await runProgram(program, args, options);
  assert.equal(code, 0, `${program} ${args.join(" ")}\n${all}`);
  return out.trim();
}

/** A machine with a git repository of today's files, and nothing installed. */
async function newMachine() {
  const machine = new Project();
  const clone = machine.path("a clone");
  const files = await succeed("git", ["ls-files", "-co", "--exclude-standard"], { cwd: ROOT });
  for (const name of files.split("\n").filter((name) => exists(join(ROOT, name)))) {
    cpSync(join(ROOT, name), join(clone, name));
  }
  const author = ["-c", "user.name=test", "-c", "user.email=test@localhost"];
  for (const args of [["init", "-q"], ["add", "."], [...author, "commit", "-qm", "All"]]) {
    await succeed("git", args, { cwd: clone });
  }
  const prefix = machine.path("prefix");
  const env = {
    DENO_DIR: machine.path("cache"),
    PATH: [`${prefix}/bin`, dirname(Deno.execPath()), Deno.env.get("PATH")].join(":"),
  };
  const command = `${prefix}/bin/loopcheck`;
  return Object.assign(machine, {
    clone,
    prefix,
    env,
    command,
    npmInstall: (what) =>
      succeed("npm", ["install", "-g", "--prefix", prefix, what], { cwd: clone }),
    loopcheck: (folder, ...args) => succeed(command, args, { cwd: machine.path(folder), env }),
  });
}

async function assertWorks(machine) {
  assert.match(await machine.loopcheck(".", "--version"), /^loopcheck \d+\.\d+\.\d+$/);
  await machine.loopcheck(".", "init", "made");
  // As a clone of it would be: elsewhere, and without what git ignores.
  Deno.renameSync(machine.path("made"), machine.path("moved"));
  Deno.removeSync(machine.path("moved/.loopcheck"), { recursive: true });
  assert.match(await machine.loopcheck("moved", "run", "sequences/loop.ts", "--sim"), /PASS/);
  assert.match(await machine.loopcheck("moved", "replay", "recordings", "results"), /2 of 2/);
  const options = { cwd: machine.path("moved"), env: machine.env };
  await succeed(Deno.execPath(), ["task", "check"], options);
  await succeed(Deno.execPath(), ["check", "sequences"], options);
  const bad = ["run", "sequences/loop.ts", "--sim", "--fault", "source.1:open"];
  assert.equal((await runProgram(machine.command, bad, options)).code, 1);
}

/** Signals the installed command, and it alone, while it drives an output. */
async function assertStops(machine, signal, code) {
  await using rig = new Rig();
  const body = `${PASSING} await source.setCurrent(1, 12); await t.sleep(90_000);`;
  machine.write({ "line/bench.yaml": rig.bench, "line/test.ts": sequenceText(body) });
  const child = new Deno.Command(machine.command, {
    args: ["run", "test.ts"],
    cwd: machine.path("line"),
    env: machine.env,
    stdout: "piped",
    stderr: "piped",
  }).spawn();
  const ended = finish(child);
  await Promise.race([until(() => rig.milliamps(1) === 12), ended]);
  assert.equal(rig.milliamps(1), 12);
  child.kill(signal);
  const run = await ended;
  assert.equal(run.code, code, run.all);
  assert.match(run.out, /ABORTED/);
  assert.equal(rig.milliamps(1), 4);
}

Deno.test("npm installs a tarball, which after `cache` works with no network", async () => {
  using machine = await newMachine();
  const [{ filename, files }] = JSON.parse(
    await succeed("npm", ["pack", "--json"], { cwd: machine.clone }),
  );
  assert.deepEqual(
    [...new Set(files.map(({ path }) => path.replace(/^(lib|docs)\/.*/, "$1")))].sort(),
    "CHANGELOG.md CONTRIBUTING.md LICENSE README.md bin/loopcheck.js deno.json deno.lock docs lib mod.ts package.json scripts/loopcheck.ts"
      .split(" "),
  );
  assert.ok(files.some(({ path }) => path === "lib/bench/profiles/rigol-dp832.yaml"));
  await machine.npmInstall(filename);
  Deno.removeSync(machine.clone, { recursive: true });
  machine.write({
    "package.json": "{}",
    "sequences/package.ts": sequenceText(`t.measure("n", isNumber(1), { equals: true });`, {
      top: `import isNumber from "is-number";`,
    }),
    "deno.json": JSON.stringify({
      nodeModulesDir: "none",
      imports: { "is-number": "npm:is-number@7.0.0" },
    }),
  });
  await machine.loopcheck(".", "cache");

  // From here every request goes to a proxy of ours, which passes nothing on.
  const requests = [];
  await using proxy = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, ({ url }) => {
    requests.push(url);
    return new Response(null, { status: 502 });
  });
  for (const name of ["HTTP_PROXY", "HTTPS_PROXY", "http_proxy", "https_proxy"]) {
    machine.env[name] = `http://127.0.0.1:${proxy.addr.port}`;
  }
  Object.assign(machine.env, { NO_PROXY: "", no_proxy: "" });
  await assertWorks(machine);
  await machine.loopcheck(".", "run", "sequences/package.ts", "--sim");
  cpSync(join(ROOT, "sequences/current_loop.ts"), machine.path("plots.ts"));
  machine.write({ "limits.csv": "name,min\nchannel 1 at 4 mA,0" });
  await machine.loopcheck(".", "run", "plots.ts", "--sim", "--limits", "limits.csv");
  await machine.loopcheck(".", "history", "--csv");
  await machine.loopcheck(".", "stats");
  for (
    const [signal, code] of [["SIGINT", 130], ["SIGTERM", 143], ["SIGTSTP", 148], ["SIGKILL", 137]]
  ) {
    await assertStops(machine, signal, code);
  }
  await using station = await startServer(machine.command, ["station", "--sim", "--port", "0"], {
    cwd: machine.dir,
    env: machine.env,
  });
  assert.match(
    await (await fetch(`${/http:\S+/.exec(station.line)}stats`)).text(),
    /First-pass yield/,
  );
  assert.deepEqual(requests, []);
});

Deno.test("npm installs from git, and it works in a project with a package.json", async () => {
  using machine = await newMachine();
  await machine.npmInstall(`git+file://${encodeURI(machine.clone)}`);
  Deno.removeSync(machine.clone, { recursive: true });
  await assertWorks(machine);
  machine.write({
    "node/package.json": "{}",
    "node/bench.yaml": machine.read("bench.yaml"),
    "node/sequences/one.ts": "export const one: number = 1;",
    "node/sequences/test.ts": sequenceText(
      `await source.setCurrent(1, 4); t.measure("n", one, { min: 1 });`,
      {
        top: `import { one } from "./one.ts";`,
      },
    ),
  });
  assert.match(await machine.loopcheck("node", "run", "sequences/test.ts", "--sim"), /PASS/);
  await machine.loopcheck("node", "check");
  machine.write({
    "node/sequences/test.ts": sequenceText(`${PASSING} if (!t.serial) source.nope();`),
  });
  await assert.rejects(machine.loopcheck("node", "check"), /Property 'nope' does not exist/);
});

Deno.test("Deno installs from a clone", async () => {
  using machine = await newMachine();
  const documented =
    Deno.readTextFileSync(join(ROOT, "docs/install.md")).match(/^deno (install .*)/m)[1];
  await succeed(Deno.execPath(), documented.split(" "), {
    cwd: machine.clone,
    env: { ...machine.env, DENO_INSTALL_ROOT: machine.prefix },
  });
  await assertWorks(machine);
  await assertStops(machine, "SIGTERM", 143);
});
