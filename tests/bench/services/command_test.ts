import assert from "node:assert/strict";
import { setTimeout as delay } from "node:timers/promises";
import { runCommand } from "../../../lib/bench/services/command.ts";
import { parentOf } from "../../../lib/bench/services/keeper/processes.ts";
import { Secrets } from "../../../lib/bench/services/secrets.ts";
import { exists } from "../../../lib/base/files.ts";
import { Project, until } from "../../support/cli.ts";

const SECRET = "s3cr3t-of-the-command-test";
Deno.env.set("COMMAND_TEST_TOKEN", SECRET);

function call(project, run, { timeout = 30_000, env = {}, ...occasion } = {}) {
  return runCommand({ env: { LINE: "7", STATION: "any" }, calls: {} }, { run, timeout, env }, {
    label: "tools.flash",
    values: {},
    secrets: new Secrets(),
    folder: project.dir,
    ...occasion,
  });
}

/** Leaves a child, and an orphan in a session of its own. Both hold the pipes, and ignore SIGTERM. */
const FAMILY = `trap '' TERM; sleep 100 & child=$!
  orphan=$(setsid sh -c 'echo $$; exec sleep 100 >&2' &)
  echo $$ $child $orphan > pids.new; mv pids.new pids;`;
const family = (project) => Deno.readTextFileSync(project.path("pids")).trim().split(" ");
const born = (project) => until(() => exists(project.path("pids")));

function living(project) {
  assert.equal(family(project).length, 3);
  return family(project).filter((pid) => exists(`/proc/${pid}`));
}

Deno.test("a command gets each value as one argument, its folder, its input and few variables", async () => {
  using project = new Project({
    "tool": `#!/bin/sh\nprintf '[%s]' "$@"; pwd; cat; env >&2; exit 3`,
  });
  Deno.chmodSync(project.path("tool"), 0o755);
  const serial = `a b; $(touch x) "ü" * \${secret:COMMAND_TEST_TOKEN}`;
  const { code, stdout, stderr } = await call(project, ["./tool", "{serial}", "--n={n}"], {
    values: { serial, n: -1 },
    input: new TextEncoder().encode("Ω".repeat(100_000)),
    env: { STATION: "final", KEY: "${secret:COMMAND_TEST_TOKEN}" },
  });
  assert.equal(code, 3);
  assert.equal(stdout, `[${serial}][--n=-1]${project.dir}\n${"Ω".repeat(100_000)}`);
  for (const line of [/^LINE=7$/m, /^STATION=final$/m, /^PATH=./m, /^KEY=./m]) {
    assert.match(stderr, line);
  }
  assert.doesNotMatch(stderr, new RegExp(`^COMMAND_TEST_TOKEN=|^DENO_|${SECRET}`, "m"));
});

Deno.test("a command that is refused, missing or already stopped does not run", async () => {
  using project = new Project();
  const touch = ["touch", "ran", "{name}"];
  await assert.rejects(call(project, touch, { values: { name: "-c" } }), { kind: "refused" });
  await assert.rejects(call(project, ["./no-such-tool"]), {
    kind: "port",
    message: /^tools.flash \(.\/no-such-tool\) could not be started: no such file/,
  });
  const stop = new AbortController();
  const starting = call(project, touch, { values: { name: "x" }, signal: stop.signal });
  stop.abort();
  await assert.rejects(starting, { kind: "aborted" });
  assert(!exists(project.path("ran")));
});

Deno.test("no child is left when a command exits, prints too much or is stopped", async () => {
  using exits = new Project(), floods = new Project(), stopped = new Project();
  const unread = new Uint8Array(500_000);
  assert.deepEqual(
    await call(exits, ["sh", "-c", `${FAMILY} kill 0; echo done`], { input: unread }),
    { code: 0, stdout: "done\n", stderr: "" },
  );
  assert.deepEqual(living(exits), []);

  await assert.rejects(call(floods, ["sh", "-c", `${FAMILY} yes`]), { kind: "bad-reply" });
  assert.deepEqual(living(floods), []);

  const stop = new AbortController();
  const running = call(stopped, ["sh", "-c", `${FAMILY} wait`], { signal: stop.signal });
  await born(stopped);
  assert.equal(living(stopped).length, 3);
  stop.abort();
  await assert.rejects(running, { kind: "aborted" });
  assert.deepEqual(living(stopped), []);
});

Deno.test("a command that takes too long is an error that names its time-out", async () => {
  using project = new Project();
  await assert.rejects(call(project, ["sleep", "100"], { timeout: 20 }), {
    kind: "no-reply",
    message: "tools.flash (sleep) did not end within 20 ms, and was stopped",
  });
});

Deno.test("when the host's process group is killed, its command's children end before another starts", async () => {
  const from = (name) => JSON.stringify(import.meta.resolve(`../../../lib/bench/services/${name}`));
  using project = new Project({
    "host.js": `import { runCommand } from ${from("command.ts")};
      import { Secrets } from ${from("secrets.ts")};
      const run = ${JSON.stringify(["sh", "-c", `${FAMILY} wait`])};
      await runCommand({}, { run, timeout: 90000 }, { values: {}, secrets: new Secrets(), folder: "." });`,
  });
  const options = { args: ["run", "-A", "host.js"], cwd: project.dir, detached: true };
  const host = new Deno.Command(Deno.execPath(), options).spawn();
  await born(project);
  assert.equal(living(project).length, 3);
  // The keeper is held back, as on a busy machine.
  const keeper = parentOf(family(project)[0]);
  Deno.kill(keeper, "SIGSTOP");
  Deno.kill(-host.pid, "SIGKILL");
  await host.status;
  const [{ stdout }] = await Promise.all([
    call(project, ["ls", "-d", ...family(project).map((pid) => `/proc/${pid}`)]),
    delay(400).then(() => Deno.kill(keeper, "SIGCONT")),
  ]);
  assert.equal(stdout, "");
});
