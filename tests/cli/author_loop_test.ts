import assert from "node:assert/strict";
import { parseCommandLine } from "../../lib/cli/command.ts";
import replay from "../../lib/cli/commands/replay.ts";
import run from "../../lib/cli/commands/run.ts";
import { exists } from "../../lib/base/files.ts";
import { finish, Project, sequenceText, until } from "../support/cli.ts";

/** A command that goes on running, and what it has printed so far. */
function start(project, ...args) {
  const child = project.spawn(args);
  const printed = { stdout: "", stderr: "" };
  const ended = Promise.all([
    child.status,
    ...Object.keys(printed).map(async (name) => {
      for await (const text of child[name].pipeThrough(new TextDecoderStream())) {
        printed[name] += text;
      }
    }),
  ]).then(([status]) => status);
  const results = () => printed.stdout.split("\n").slice(0, -1).map((line) => JSON.parse(line));
  const interrupt = () => {
    try {
      child.kill("SIGINT");
    } catch { /* It has ended. */ }
    return ended;
  };
  return { printed, ended, results, interrupt, [Symbol.asyncDispose]: interrupt };
}

/** Attaches to the inspector that a command names, and lets its sandbox start. */
async function attach(command) {
  const find = () => /ws:\S+(?=\n)/.exec(command.printed.stderr)?.[0];
  await until(find);
  const socket = new WebSocket(find());
  const heard = [];
  socket.onmessage = ({ data }) => heard.push(JSON.parse(data));
  await new Promise((resolve) => socket.onopen = resolve);
  const next = async (fits) => {
    await until(() => heard.some(fits), `${fits}: ${JSON.stringify(command.printed)}`);
    return heard.splice(heard.findIndex(fits), 1)[0];
  };
  let last = 0;
  const ask = async (method, params) => {
    const id = ++last;
    socket.send(JSON.stringify({ id, method, params }));
    return (await next((message) => message.id === id)).result;
  };
  const paused = async () =>
    (await next(({ method }) => method === "Debugger.paused")).params.callFrames[0];
  await ask("Runtime.enable");
  await ask("Debugger.enable");
  await ask("Runtime.runIfWaitingForDebugger");
  await paused();
  await ask("Debugger.resume");
  await paused();
  /** Runs to the first line of the sequence that has this text. */
  const runTo = async (text) => {
    const { params: { scriptId } } = await next(({ params }) => params?.url?.endsWith("/s.ts"));
    const { scriptSource } = await ask("Debugger.getScriptSource", { scriptId });
    const lineNumber = scriptSource.split("\n").findIndex((line) => line.includes(text));
    await ask("Debugger.setBreakpoint", { location: { scriptId, lineNumber } });
    await ask("Debugger.resume");
    const { callFrameId } = await paused();
    return async (expression) =>
      (await ask("Debugger.evaluateOnCallFrame", { callFrameId, expression })).result.value;
  };
  const resume = () => socket.send(JSON.stringify({ id: ++last, method: "Debugger.resume" }));
  return { url: find(), runTo, resume };
}

Deno.test("a debugger stops a simulated run and its replay, and the verdict stays", async () => {
  using project = new Project({
    "s.ts": sequenceText(
      `const serial: string = t.serial + "!";
      await meter.read(1);
      const ways = [() => import("node:" + "inspector"), () => Deno.listen({ hostname: "127.0.0.1", port: 0 })];
      const refusals = await Promise.allSettled(ways.map(async (way) => await way()));
      t.measure("length", serial.length, { max: 2 });`,
      { devices: { meter: "cdaq1416" } },
    ),
  });
  const flags = ["--inspect-brk", "--json"];
  // Its time-out passes while it stands at the breakpoint.
  const first = ["run", "s.ts", "--sim", "--serial=SN7", "--record=r.jsonl", "--timeout=0.2"];
  for (const args of [first, ["replay", "r.jsonl"]]) {
    await using command = start(project, ...args, ...flags);
    const { url, runTo, resume } = await attach(command);
    assert.equal(new URL(url).hostname, "127.0.0.1");
    const read = await runTo("t.measure");
    assert.equal(await read("serial"), "SN7!");
    assert.equal(await read("refusals.map((one) => one.status).join()"), "rejected,rejected");
    if (args === first) await new Promise((resolve) => setTimeout(resolve, 300));
    resume();
    assert.equal((await command.ended).code, args === first ? 1 : 0, command.printed.stdout);
    assert.equal(command.results()[0].verdict, "fail");
  }
  assert.doesNotMatch(project.read("r.jsonl"), /Debugger/);
});

Deno.test("--watch follows a broken import, a save by rename, and a new recording", async () => {
  using project = new Project({
    "s.ts": sequenceText(
      `t.log("started"); while (value < 0); t.measure("v", value, { max: 5 });`,
      {
        top: `import { value } from "./value.ts";`,
        devices: {},
      },
    ),
    "value.ts": "export const value = ;",
  });
  const rests = ({ printed }, times) =>
    until(() => printed.stderr.split("Watching").length > times);
  await using running = start(project, "run", "s.ts", "--sim", "--watch", "--json");
  await rests(running, 1);
  assert.match(running.printed.stderr, /error: .*value\.ts/s);

  // A save also ends a run that would never end.
  project.write({ "value.ts": "export const value = -1;" });
  await until(() => Promise.try(() => project.runFolders().length).catch(() => 0));
  project.write({ "draft": "export const value = 1;" });
  Deno.renameSync(project.path("draft"), project.path("value.ts"));
  await rests(running, 2);

  const recording = project.read(`${project.runFolders().at(-1)}/recording.jsonl`);
  Deno.mkdirSync(project.path("kept"));
  await using replaying = start(project, "replay", "kept", "--watch", "--json");
  await rests(replaying, 1);
  project.write({ "kept/new/a.jsonl": recording });
  await rests(replaying, 2);
  await replaying.interrupt();
  assert.deepEqual(replaying.results().map(({ replay }) => replay.reproduced), [true]);

  assert.equal((await running.interrupt()).code, 130);
  assert.deepEqual(running.results().map(({ verdict }) => verdict), ["aborted", "pass"]);
});

Deno.test("--watch and --inspect-brk are refused on hardware, and together", async () => {
  using project = new Project();
  const bench = `--bench=${project.path("bench.yaml")}`;
  for (
    const [command, args, message] of [
      [run, [bench, "--watch"], /--watch needs --sim/],
      [run, [bench, "--inspect-brk"], /--inspect-brk needs --sim/],
      [run, ["b.ts", "--sim", "--inspect-brk"], /name one sequence/],
      [replay, ["--watch", "--inspect-brk"], /do not go together/],
    ]
  ) {
    const { operands, values } = parseCommandLine("", command, ["a.ts", ...args]);
    await assert.rejects(command.main(operands, values), message);
  }
});

Deno.test("a signal that ends a replay also ends a sandbox that is in an endless loop", async () => {
  const text = (body) => sequenceText(`t.measure("m", 1, { min: 0 }); ${body}`, { devices: {} });
  using project = new Project({ "test.ts": text("") });
  await finish(project.spawn(["run", "test.ts", "--sim", "--record", "r.jsonl"]));
  project.write({ "test.ts": text("for (;;);") });
  const child = project.spawn(["replay", "r.jsonl"]);
  const read = (path) => exists(path) ? Deno.readTextFileSync(path) : "";
  const sandbox = () => read(`/proc/${child.pid}/task/${child.pid}/children`).trim();
  const stat = (pid) => read(`/proc/${pid}/stat`).split(" ");
  // Half a second of its own processor time is more than loading takes.
  await until(() => sandbox() && Number(stat(sandbox())[13]) > 50);
  const pid = sandbox();
  child.kill("SIGTERM");
  assert.equal((await finish(child)).code, 143);
  await until(() => [undefined, "Z"].includes(stat(pid)[2]));
});
