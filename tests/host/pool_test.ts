import assert from "node:assert/strict";
import { join } from "node:path";
import { SandboxPool } from "../../lib/host/launch/pool.ts";
import { readSequenceFile } from "../../lib/host/launch/project.ts";
import { replayFile } from "../../lib/host/replay/replay.ts";
import { Session } from "../../lib/host/session.ts";
import { Project, ROOT, sequenceText } from "../support/cli.ts";

async function run(pool, project, params = {}, timeout = undefined) {
  const bench = project.path("bench.yaml");
  const sandbox = await pool.take(readSequenceFile(project.path("test.ts"), bench));
  await using session = await Session.open([sandbox], { bench, sim: true, params, timeout });
  const { result } = await session.run(session.ready[0], {});
  const values = result.measurements.map(({ value }) => value);
  return { ...result, values, pid: sandbox.pid };
}

const HELPER = `export const state: { runs: number } = { runs: 0 };
/** Marks all that can be reached from the roots, and counts what was marked already. */
export function mark(...roots: unknown[]): number {
  const all = new Set(roots);
  for (const one of all) {
    if (Object(one) !== one) all.delete(one);
    else all.add(Object.getPrototypeOf(one));
    for (const key of all.has(one) ? Reflect.ownKeys(one) : []) {
      all.add(Object.getOwnPropertyDescriptor(one, key).value);
    }
  }
  const marked = [...all].filter((one) => Object.hasOwn(one, "marked")).length;
  for (const one of all) Reflect.defineProperty(one, "marked", { value: 1, configurable: true });
  return marked;
}`;

Deno.test("a run that shares a process finds nothing of the runs before it", async () => {
  const body = `
    const call = source.setpoint(1);
    await call;
    const saw = [++state.runs, globalThis.left, Math.abs(-new TextEncoder().encode("a").length), [].extra, mark(
      t, sequence, assert, console, Intl, Temporal, Map, Uint8Array, JSON, [].values(), Date,
      setTimeout(Boolean), Object.getPrototypeOf(call), performance, async function* () {},
    )];
    await new Promise((resolve) => setTimeout(resolve, 1000));
    t.measure("saw", saw.join(), { matches: /^1,,1,,0$/ });
    globalThis.left = Array.prototype.extra = "over";
    Math.abs = TextEncoder = () => 7;
    throw new Error("the end");`;
  const top = `import assert from "node:assert/strict"; import { mark, state } from "./helper.ts";`;
  using project = new Project({ "test.ts": sequenceText(body, { top }), "helper.ts": HELPER });
  await using pool = new SandboxPool();
  const alone = await run(pool, project);
  assert.deepEqual(alone.values, ["1,,1,,0"], alone.error.message);
  const pids = [];
  // A process that is slow to end its run is replaced, so a busy machine may take more tries.
  while (pids.length < 2 || pids.at(-1) !== pids.at(-2)) {
    const { values, problems, pid } = await run(pool, project);
    assert.deepEqual([values, problems], [alone.values, alone.problems]);
    assert.ok(pids.push(pid) < 10, "no process was used twice");
  }
  project.write({ "helper.ts": HELPER.replace("runs: 0", "runs: 5") });
  assert.deepEqual((await run(pool, project)).values, ["6,,1,,0"]);
});

Deno.test("a run that cannot be undone, or does not end, does not spoil the next", async () => {
  const body = `
    const { act } = t.params;
    t.measure("frozen", Object.isFrozen(Math), { equals: false });
    if (act === "freeze") Object.freeze(Math);
    if (act === "mark") t.measure("marks", performance.mark("m") && performance.getEntries().length, { max: 1 });
    if (act === "read") Deno.readTextFileSync("bench.yaml");
    if (act === "vm") process.getBuiltinModule("node:vm");
    if (act === "exit") Deno.exit(0);
    if (act === "hang") while (true);
    if (act === "grow") for (const all = []; ;) all.push(new Uint8Array(1e7).fill(1));`;
  const definition = `params: { act: "none" }`;
  using project = new Project({ "test.ts": sequenceText(body, { definition }) });
  await using pool = new SandboxPool({ memory: 192 });
  const errors = {
    read: /read access/,
    vm: /may not use node:vm/,
    exit: /exited with code 0/,
    grow: /ran out of memory/,
  };
  for (const act of ["none", "mark", "mark", "freeze", ...Object.keys(errors)]) {
    const { verdict, error } = await run(pool, project, { act });
    if (act in errors) assert.match(error.message, errors[act]);
    else assert.equal(verdict, "pass", act);
  }
  assert.equal((await run(pool, project, { act: "hang" }, 50)).verdict, "error");
  assert.equal((await run(pool, project)).verdict, "pass");
});

Deno.test("a sequence that does not load gets the same message every time", async () => {
  using project = new Project({ "test.ts": sequenceText("const x = ;") });
  await using pool = new SandboxPool();
  for (let i = 0; i < 3; i++) await assert.rejects(run(pool, project), /test.ts:5: .*SyntaxError/);
});

Deno.test("a recording gives the same result in a shared process as in its own", async () => {
  await using pool = new SandboxPool();
  const replay = () => replayFile(join(ROOT, "fixtures/isolator.simulated.fail.jsonl"), {}, pool);
  const alone = await replay();
  assert.ok(alone.replay.reproduced);
  for (let i = 0; i < 2; i++) assert.deepEqual(await replay(), alone);
});
