import assert from "node:assert/strict";
import { replay, run } from "../../mod.ts";
import { openPty } from "../../lib/line/port/pty.ts";
import { CLI, Project, sequenceText, until } from "../support/cli.ts";
import { runProgram } from "../support/programs.ts";
import { PASSING, simulate } from "../support/run.ts";

Deno.test("retries, skip, waitUntil, expectError and onFail", async () => {
  const { verdict, steps, measurements, superseded } = await simulate(`
    let n = 0;
    await t.step("flaky", () => t.measure("n", ++n, { min: 2 }), { retries: 3 });
    await t.step("absent", () => t.measure("never", 0, { min: 1 }), { skip: "no probe" });
    const began = Date.now();
    await t.waitUntil(() => Date.now() - began > 300);
    await t.expectError("too high", () => regulator.setManualOutput(90));
    await t.step("gate", () => t.waitUntil(() => false, { name: "ready" }), { onFail: "stop" });
    t.measure("after", 1, { min: 0 });`);
  assert.equal(verdict, "fail");
  assert.deepEqual(steps.map(({ name, attempt, outcome }) => `${name} ${attempt} ${outcome}`), [
    "flaky 1 fail",
    "flaky 2 pass",
    "absent 1 skipped",
    "gate 1 fail",
  ]);
  assert.deepEqual(measurements.map(({ name, outcome }) => `${name} ${outcome}`), [
    "n pass",
    "too high pass",
    "ready fail",
  ]);
  assert.deepEqual(superseded.measurements.map(({ value }) => value), [1]);
});

Deno.test("a step that is cut short is never shown as passed", async () => {
  const soak = `t.step("soak", () => t.sleep(5000))`;
  const cuts = [
    [`await ${soak};`, { timeout: 1000 }],
    [`await t.step("outer", () => ${soak}, { timeout: 100 });`],
    [`await Promise.all([${soak}, t.step("other", () => { throw new Error("no"); })]);`],
  ];
  for (const [body, options] of cuts) {
    const { steps } = await simulate(body, options);
    assert.equal(steps.find(({ name }) => name === "soak").outcome, "aborted", body);
  }
});

const ASKING = sequenceText(
  `await t.confirm("Is the lamp on?");
  t.measure("volts", await t.ask("Volts?", { type: "number" }), { min: 4 });
  t.measure("colour", await t.ask("Colour?", { choices: ["red", "green"] }));`,
  { devices: {} },
);

Deno.test("prompts are asked at a terminal until they are answered well, and are recorded", async () => {
  using project = new Project({ "test.ts": ASKING });
  let screen = "";
  const pty = openPty({ data: (bytes) => screen += new TextDecoder().decode(bytes), lost() {} });
  const args = [Deno.execPath(), "run", "-A", CLI, "run", "test.ts", "--sim", "--json"];
  const ended = runProgram("sh", ["-c", `exec "$@" <${pty.path} 2>${pty.path}`, "sh", ...args], {
    cwd: project.dir,
  });
  for (
    const [question, typed] of [["lamp", ""], ["lamp", "y"], ["Volts", "4,5"], ["Colour", "RED"]]
  ) {
    await until(() => screen.includes(question) && screen.endsWith("] "));
    screen = "";
    pty.write(new TextEncoder().encode(typed + "\n"));
  }
  const { code, json } = await ended;
  await pty.close();
  assert.equal(code, 0);
  const values = ({ measurements }) => measurements.map(({ value }) => value);
  assert.deepEqual(values(json()[0]), [true, 4.5, "red"]);
  const again = await replay(project.path(project.runFolders()[0], "recording.jsonl"));
  assert.deepEqual(values(again), [true, 4.5, "red"]);
});

Deno.test("with no terminal a prompt is an error, unless a flag gave its answer", async () => {
  using project = new Project({ "test.ts": ASKING });
  const unanswered = await project.cli("run", "test.ts", "--sim");
  assert.equal(unanswered.code, 3);
  assert.match(unanswered.all, /test.ts:5: nobody can answer "Is the lamp on\?".*--answer/);
  const answers = ["is the lamp on=no", "Volts?=5", "Colour=green"].map((a) => `--answer=${a}`);
  assert.equal((await project.cli("run", "test.ts", "--sim", ...answers)).code, 1);
});

Deno.test("a program gets a result, and a misspelt option starts nothing", async () => {
  using project = new Project({
    "test.ts": sequenceText(`${PASSING} t.log(t.params.n, t.serial, await t.confirm("Ok?"));`, {
      definition: "params: { n: 1 }",
    }),
  });
  const options = { bench: project.path("bench.yaml"), serial: "S1", params: { n: 2 } };
  const result = await run(project.path("test.ts"), {
    ...options,
    sim: true,
    answers: { Ok: true },
  });
  assert.deepEqual([result.verdict, result.log[0].text], ["pass", "2 S1 true"]);
  await assert.rejects(run(project.path("test.ts"), { ...options, simulate: true }), {
    name: "UsageError",
    message: /no option "simulate"/,
  });
});
