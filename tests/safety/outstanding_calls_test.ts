// A safe call must come after every call that could still switch its output on.
import assert from "node:assert/strict";
import { sleep } from "../../lib/base/clock.ts";
import { RunError } from "../../lib/base/errors.ts";
import { VirtualClock } from "../../lib/base/virtual_clock.ts";
import { Drivers } from "../../lib/bench/drivers/drivers.ts";
import { Lines } from "../../lib/bench/drivers/lines.ts";
import { realOutside } from "../../lib/bench/services/outside.ts";
import { secureBench } from "../../lib/safety/recovery.ts";
import { makeSafe } from "../../lib/safety/safe_state.ts";
import { Project, sequenceText, until } from "../support/cli.ts";
import { benchOf } from "../support/devices.ts";
import { assertReplays, PASSING, runIn } from "../support/run.ts";

const web = (url, timeout) =>
  `model: http, url: "${url}", calls: {
    on: { path: /on, safe: "off", timeout: ${timeout} }, "off": { path: /off } }`;
const TOOL = `model: command, calls: { on: { run: [on], safe: "off" }, "off": { run: ["off"] } }`;
const ON = { id: 1, device: "it", method: "call", args: ["on"] };

/** A relay that switches on 3 s after it was asked. `end` is what its caller sees of that. */
function slowRelay(entry, end) {
  const [clock, relay] = [new VirtualClock(), { isOn: false, offs: [] }];
  const bench = benchOf(entry);
  const ok = entry === TOOL ? { code: 0, stdout: "", stderr: "" } : { status: 200, body: "" };
  const outside = (_, call, { signal, timeout = bench.devices.it.calls[call].timeout }) => {
    if (call === "off") relay.isOn = !relay.offs.push(clock.now());
    if (call === "off") return Promise.resolve(ok);
    const landed = sleep(clock, 3000).then(() => (relay.isOn = true, ok));
    return new Promise((resolve, reject) => {
      signal.addEventListener("abort", () => reject(new RunError("aborted", "stopped")));
      clock.at(clock.now() + timeout, () => reject(new RunError("no-reply", "timed out")));
      end(landed, ok).then(resolve, reject);
    });
  };
  return { clock, relay, bench, outside };
}

const answers = (landed) => landed;
const CASES = [
  ["a stop", web("http://relay", 10_000), answers, true],
  ["the call's timeout", web("http://relay", 1000), answers, true, "waits"],
  ["no reply at all", web("http://relay", 1000), () => new Promise(() => {}), false, "waits"],
  ["a stop, and no reply", web("http://relay", 600_000), () => new Promise(() => {}), false],
  [
    "a lost connection",
    web("http://relay", 1000),
    () => Promise.reject(new RunError("no-reply", "closed")),
    false,
  ],
  [
    "a proxy's 504",
    web("http://relay", 1000),
    (_, ok) => Promise.resolve({ ...ok, status: 504 }),
    false,
  ],
  ["a command that is stopped", TOOL, answers, true],
  ["a command that gives up", TOOL, (_, ok) => Promise.resolve({ ...ok, code: 28 }), true],
];

for (const [name, entry, end, isKnown, waits] of CASES) {
  Deno.test(`after ${name}, off goes out at once, and is ${isKnown ? "" : "not "}confirmed`, async () => {
    const { clock, relay, bench, outside } = slowRelay(entry, end);
    const drivers = new Drivers(bench, { it: "it" }, { clock, outside });
    const call = drivers.perform(ON);
    await (waits ? call : sleep(clock, 500));
    await drivers.abandon();
    const stoppedAt = clock.now();
    const { outputs: [{ confirmed }] } = await makeSafe(drivers, clock);
    assert.deepEqual([confirmed, relay.offs[0]], [isKnown, stoppedAt]);
    assert.ok(clock.now() < 17_000);
    await sleep(clock, 60_000);
    if (confirmed) assert.equal(relay.isOn, false);
  });
}

Deno.test("recovery repeats off until a dead run's call can no longer land", async () => {
  for (const [timeout, left, isKnown] of [[10_000, 20_000, true], [600_000, 500_000, false]]) {
    const { clock, relay, bench, outside } = slowRelay(web("http://relay", timeout), answers);
    clock.at(2500, () => relay.isOn = true);
    const touches = [{ device: "it", output: "on", landsBy: Date.now() + left }];
    const { outputs } = await secureBench(bench, new Lines(clock, () => {}, outside), touches);
    assert.deepEqual([outputs[0].confirmed, relay.offs[0]], [isKnown, 0]);
    if (isKnown) assert.equal(relay.isOn, false);
  }
});

Deno.test("a call whose connection was refused is not outstanding", async () => {
  const closed = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  const bench = benchOf(web(`http://127.0.0.1:${closed.addr.port}`, 60_000));
  closed.close();
  const drivers = new Drivers(bench, { it: "it" }, { ...new Lines(), outside: realOutside(bench) });
  assert.match((await drivers.perform(ON)).error.message, /refused/);
  assert.deepEqual(drivers.stateOf("it").outstanding.outputs, []);
});

/** A web relay that switches on only once it has been told to switch off. */
function overtaken(body) {
  const relay = { isOn: false, seen: [] };
  const firstOff = Promise.withResolvers();
  const server = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, async ({ url }) => {
    const isOn = url.endsWith("/on");
    relay.seen.push(isOn ? "on" : "off");
    if (isOn) await firstOff.promise;
    else setTimeout(firstOff.resolve, 50);
    relay.isOn = isOn;
    return new Response();
  });
  const project = new Project({
    "bench.yaml": `devices: { relay: { ${web(`http://127.0.0.1:${server.addr.port}`, 10_000)} } }`,
    "test.ts": sequenceText(PASSING + body, { devices: { relay: "http" } }),
  });
  const close = async () => {
    firstOff.resolve();
    await server.shutdown();
    project[Symbol.dispose]();
  };
  return { relay, project, [Symbol.asyncDispose]: close };
}

Deno.test("a run that is stopped during a switching call ends off, and replays", async () => {
  await using rig = overtaken(`await relay.call("on");`);
  const { relay, project } = rig;
  const stop = new AbortController();
  const run = runIn(project, project.path("test.ts"), { sim: false, signal: stop.signal });
  await until(() => relay.seen.length > 0);
  stop.abort();
  const result = await run;
  assert.deepEqual([result.verdict, relay.isOn, relay.seen.at(-1)], ["aborted", false, "off"]);
  assert.ok(relay.seen.length >= 3);
  await assertReplays(project, result);
});

Deno.test("the guard of a host that is killed during a switching call sends off again", async () => {
  await using rig = overtaken(`await relay.call("on");`);
  const { relay, project } = rig;
  const host = project.spawn(["run", "test.ts"], { stdout: "null", stderr: "null" });
  await until(() => relay.seen.length > 0);
  const guard = Deno.readTextFileSync(`/proc/${host.pid}/task/${host.pid}/children`).split(" ")
    .find((pid) => Deno.readTextFileSync(`/proc/${pid}/cmdline`).includes("guard_main"));
  host.kill("SIGKILL");
  await host.status;
  await until(() => relay.seen.length >= 3 && !relay.isOn);
  // It would go on for some time yet, and until then the journal stays.
  Deno.kill(Number(guard), "SIGKILL");
  assert.equal([...Deno.readDirSync(project.path(".loopcheck/unfinished/bench.yaml"))].length, 1);
});
