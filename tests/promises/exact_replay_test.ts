import assert from "node:assert/strict";
import { replayFile } from "../../lib/host/replay/replay.ts";
import { finish, Project, sequenceText } from "../support/cli.ts";
import { Rig } from "../support/rig.ts";
import { assertReplays, PASSING, runIn, simulate } from "../support/run.ts";

const RESTLESS = sequenceText(
  `${PASSING}
  const note = (name, value) => t.measure(name, String(value));
  note("loaded", loaded);
  note("date", [new Date(), Date(), Date.now(), new Date(0).getHours(), new Date(2026, 0, 1).getTime()]);
  note("locale", [new Date().toLocaleString(), (1234.5).toLocaleString(), new Intl.DateTimeFormat(undefined, { timeStyle: "full" }).format(), "ä".localeCompare("z")]);
  note("temporal", [Temporal.Now.instant(), Temporal.Now.zonedDateTimeISO(), Temporal.Now.plainTimeISO()]);
  note("performance", [performance.now(), performance.timeOrigin, process.hrtime.bigint(), nodePerformance.now()]);
  note("chance", [Math.random(), crypto.randomUUID(), crypto.getRandomValues(new Uint32Array(2)), randomInt(1e9), nodeCrypto.randomBytes(4).toString("hex")]);
  note("digest", new Uint8Array(await crypto.subtle.digest("SHA-1", new Uint8Array(1)))[0]);
  const order = [];
  const ticker = setInterval(() => order.push(performance.now()), 7);
  await Promise.all([meter.read(1), source.setpoint(1), regulator.alarms(), delay(20)].map((p, i) => p.then(() => order.push(i))));
  for (let i = 0; i < 5; i++) order.push(await Promise.race([meter.read(1).then(() => "read"), t.sleep(12 + i).then(() => "timer")]));
  clearInterval(ticker);
  for (const end = Date.now() + 100; Date.now() < end;) order.push((await meter.read(1)).value);
  for (const end = performance.now() + 20; performance.now() < end;);
  await new Promise((resolve) => AbortSignal.timeout(5).onabort = resolve);
  note("order", [order, performance.now()]);`,
  {
    top:
      `import nodeCrypto, { randomInt } from "node:crypto"; import { setTimeout as delay } from "node:timers/promises";
      import { performance as nodePerformance } from "node:perf_hooks"; await delay(5); const loaded = [Date.now(), Math.random()];`,
  },
);

Deno.test("clocks, chance, timers and races on a real port replay exactly, in any zone and locale", async () => {
  await using rig = new Rig();
  using project = new Project({ "bench.yaml": rig.bench, "test.ts": RESTLESS });
  const inPlace = (TZ, LC_ALL, ...args) =>
    finish(project.spawn([...args, "--json"], { env: { TZ, LC_ALL, LANG: LC_ALL } }));
  const run = await inPlace("Asia/Seoul", "ko_KR.UTF-8", "run", "test.ts", "test.ts");
  assert.equal(run.code, 0, run.all);
  const replay = await inPlace("America/St_Johns", "sv_SE.UTF-8", "replay", "results");
  assert.equal(replay.code, 0, replay.all);
  const [first, second] = run.json().map(({ measurements }) =>
    measurements.find(({ name }) => name === "chance").value
  );
  assert.notEqual(first, second, "each run has its own seed");
});

Deno.test("a simulated hour passes on the virtual clock, and replays", async () => {
  const { verdict, duration } = await simulate(
    `const start = Date.now(); for (let i = 0; i < 60; i++) await t.sleep(60_000);
    t.measure("hour", Date.now() - start, { equals: 3_600_000 });`,
    { definition: "timeout: 4e6" },
  );
  assert.deepEqual([verdict, Math.round(duration / 60_000)], ["pass", 60]);
  assert.match((await simulate("await t.sleep(3.6e6);")).error.message, /timed out after 10 min/);
});

Deno.test("a run with retries on the line and of a step replays", async () => {
  const { verdict, line, steps } = await simulate(
    `await t.step("s", async () => { for (let i = 0; i < 20; i++) await meter.read(1); ${PASSING} }, { retries: 50 });`,
    { faults: ["meter:drop=0.1,after=3", "meter:corrupt=0.4,after=3"] },
  );
  assert.equal(verdict, "pass");
  assert.ok(line.meter.timeouts > 0 && line.meter.badChecksums > 0 && steps.length > 1);
});

const BODY = `await source.setCurrent(1, 12);
await t.sleep(50);
t.measure("loop", (await meter.read(1)).value * t.params.gain, { min: 0 });
await source.setpoint(1);`;
const SEQUENCE = sequenceText(BODY, { definition: "params: { gain: 1 }" });

async function recorded() {
  const project = new Project({ "test.ts": SEQUENCE });
  const result = await runIn(project, project.path("test.ts"));
  const recording = project.read("run.jsonl");
  const replayWith = async (files) => {
    project.write({ "test.ts": SEQUENCE, "run.jsonl": recording, ...files });
    return await replayFile(project.path("run.jsonl"));
  };
  return Object.assign(project, { result, recording, replayWith });
}

Deno.test("a changed sequence differs at its first changed call or value, and a changed comment does not", async () => {
  using project = await recorded();
  const changes = [
    [
      "(1, 12)",
      "(1, 13)",
      "run.jsonl:\\d+: a call differs\n  recorded: source.setCurrent.1, 12.\n  replayed: source.setCurrent.1, 13",
    ],
    ["await source.setpoint(1);", "", "recorded: source.setpoint.*\n.*the sequence ends"],
    [
      "await source.setpoint(1);",
      "await source.setpoint(1); await source.setpoint(2);",
      "replayed: source.setpoint\\(2\\)",
    ],
    ["sleep(50)", "sleep(5)", "50 ms\n.* 5 ms"],
    ["gain: 1", "gain: 2", '"loop" = 3.*\n.*"loop" = [56]'],
    ["min: 0", "min: 5", "pass\\)\n.*fail\\)"],
    ['meter":"cdaq1416', 'meter":"cdaq1416d', "declared devices differ"],
  ];
  for (const [from, to, pattern] of changes) {
    const { verdict, replay } = await project.replayWith({ "test.ts": SEQUENCE.replace(from, to) });
    assert.equal(verdict, "error");
    assert.match(replay.difference, new RegExp(pattern));
  }
  assert.equal((await project.cli("replay", "run.jsonl")).code, 1);
  assert.ok(
    (await project.replayWith({ "test.ts": `// A comment.\n${SEQUENCE}` })).replay.reproduced,
  );
});

Deno.test("changed bytes differ, unless the driver's revision has changed too", async () => {
  using project = await recorded();
  const otherRequest = project.recording.replace(
    "01 10 06 10 00 01 02 93 AF",
    "01 10 06 10 00 01 02 93 B0",
  );
  assert.match(
    (await project.replayWith({ "run.jsonl": otherRequest })).replay.difference,
    /byte 9 of a request differs\n.*93 B0.*\n.*93 AF/,
  );
  const otherReply = project.recording.replace(/("02 04 02 )\w\w/, "$100");
  assert.match(
    (await project.replayWith({ "run.jsonl": otherReply })).replay.difference,
    /meter.read\(1\): a reply differs/,
  );

  const older = otherRequest.replace(
    '"name":"source","revision":2',
    '"name":"source","revision":0',
  );
  const { verdict, replay } = await project.replayWith({ "run.jsonl": older });
  assert.deepEqual([verdict, replay.reproduced], ["pass", true]);
  assert.match(replay.notes[0], /source .* revision .* recorded results/);
});

Deno.test("a recording cut short says so, a damaged one names its line, and line ends do not matter", async () => {
  using project = await recorded();
  const { recording, replayWith } = project;
  for (const share of [0.4, 0.7, 0.99]) {
    const { verdict, error } = await replayWith({
      "run.jsonl": recording.slice(0, recording.length * share),
    });
    assert.deepEqual([verdict, error.kind], ["error", "incomplete"]);
  }
  assert.match((await project.cli("trace", "run.jsonl")).out, /incomplete/);
  const lines = recording.split("\n");
  await assert.rejects(
    replayWith({ "run.jsonl": lines.with(6, "{oops").join("\n") }),
    /run.jsonl:7: .*damaged/,
  );
  await assert.rejects(
    replayWith({
      "run.jsonl": lines.with(2, lines[2].replace('"bytes":"', '"bytes":"Z')).join("\n"),
    }),
    /run.jsonl:3: .*bytes/,
  );
  assert.equal((await project.cli("replay", "run.jsonl")).code, 2);
  assert.ok((await replayWith({ "run.jsonl": "\ufeff" + lines.join("\r\n") })).replay.reproduced);
  assert.match(
    (await replayWith({ "run.jsonl": recording.replace('"verdict":"pass"', '"verdict":"fail"') }))
      .replay.difference,
    /verdict differs/,
  );
});

Deno.test("either the recording or the project may move", async () => {
  using project = await recorded();
  project.write({ "deep/down/moved.jsonl": project.recording });
  assert.equal((await project.cli("replay", "deep")).code, 0);
  using copy = new Project({ "test.ts": SEQUENCE, "run.jsonl": project.recording });
  await assertReplays(copy, project.result);
  Deno.renameSync(copy.path("test.ts"), copy.path("renamed.ts"));
  await assert.rejects(replayFile(copy.path("run.jsonl")), /cannot find its sequence.*--sequence/);
  await assertReplays(copy, project.result, { sequence: copy.path("renamed.ts") });
});

Deno.test("trace shows time, device, call, bytes and what they mean", async () => {
  using project = await recorded();
  const { out } = await project.cli("trace", "run.jsonl");
  assert.match(
    out,
    /0\.\d{4} s +source +setCurrent\(1, 12\)\n.*→ 01 10 06 10 00 01 02 93 AF .* write 37807 to holding register 0x0610 \(channel 1\)\n.*acknowledged/,
  );
});
