// Makes calls of a `command` device, and prints what became of each. It is also the tool they run.
import { exists } from "../../../lib/base/files.ts";
import { runCommand } from "../../../lib/bench/services/command.ts";
import { Secrets } from "../../../lib/bench/services/secrets.ts";
import { peakMemory } from "../../../lib/line/port/windows_process.ts";

const [role, ...args] = Deno.args;
const SELF = ["run", "-A", "--no-config", import.meta.filename];
const tool = (...args) => [Deno.execPath(), ...SELF, ...args];
const start = (args, options) =>
  new Deno.Command(Deno.execPath(), { args: [...SELF, ...args], ...options }).spawn();
const print = (value) => console.log(JSON.stringify(value));
const delay = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

function call(folder, run, occasion) {
  const env = { DENO_DIR: "${env:DENO_DIR}" };
  return runCommand({ env }, { run, timeout: 60_000 }, {
    label: "tools.it",
    values: {},
    secrets: new Secrets(),
    folder,
    ...occasion,
  }).catch(({ kind }) => kind);
}

/** Waits for the detached child of a `parent`, and gives a way to ask whether it lives. */
async function childIn(folder) {
  while (!exists(`${folder}/pid`)) await delay(20);
  const pid = Number(Deno.readTextFileSync(`${folder}/pid`));
  Deno.removeSync(`${folder}/pid`);
  return () => peakMemory(pid) > 0;
}

if (role === "echo") print([args, await new Response(Deno.stdin.readable).text()]);
else if (role === "child") await delay(600_000);
else if (role === "parent") {
  const child = start(["child"], { detached: true });
  Deno.writeTextFileSync("pid.new", String(child.pid));
  Deno.renameSync("pid.new", "pid");
  await child.status;
} else if (role === "host") await call(args[0], tool("parent"));
else {
  const folder = Deno.makeTempDirSync();
  const input = new TextEncoder().encode("ü");
  const echoed = await call(folder, tool("echo", "{a}", "b"), {
    values: { a: `${role}ü\\` },
    input,
  });
  print(echoed.stdout ? JSON.parse(echoed.stdout) : echoed);

  Deno.writeTextFileSync(`${folder}/sticker.bat`, "echo done >ran\r\n");
  const batch = (run, a) => call(folder, [...run, "{a}"], { values: { a } });
  await batch([".\\sticker"], "x&y");
  print([await batch(["sticker.bat"], "x"), await batch(["cmd", "/c", "sticker.bat"], "x&y")]);
  print(exists(`${folder}/ran`));
  print([(await batch(["cmd", "/c", "sticker.bat"], "SN-A")).code, exists(`${folder}/ran`)]);

  const stop = new AbortController();
  const running = call(folder, tool("parent"), { signal: stop.signal });
  let lives = await childIn(folder);
  const before = lives();
  stop.abort();
  print([before, await running]);
  while (lives()) await delay(20);

  const host = start(["host", folder]);
  lives = await childIn(folder);
  print(lives());
  host.kill("SIGKILL");
  while (lives()) await delay(20);
}
