// Runs a sequence in a real sandbox, with this process as its host.
import assert from "node:assert/strict";
import { Session } from "../../lib/host/session.ts";
import { replayFile } from "../../lib/host/replay/replay.ts";
import { launch } from "../../lib/host/launch/launch.ts";
import { readSequenceFile } from "../../lib/host/launch/project.ts";
import { Project, sequenceText } from "./cli.ts";

export async function runIn(project, sequence, { memory, ...options } = {}) {
  const bench = project.path("bench.yaml");
  const launched = await launch(readSequenceFile(sequence, bench), memory);
  await using session = await Session.open([launched], { bench, sim: true, ...options });
  return (await session.run(session.ready[0], { record: project.path("run.jsonl"), ...options }))
    .result;
}

/** Replay must give the result again in every detail. */
export async function assertReplays(project, result, options = {}) {
  const { replay, ...again } = await replayFile(project.path("run.jsonl"), options);
  assert.equal(replay.difference, null);
  const plain = (value) => JSON.parse(JSON.stringify(value));
  assert.deepEqual(plain(again), plain({ ...result, source: "replay" }));
}

/** Simulates a sequence's body, and checks that its recording replays. */
export async function simulate(body, { files = {}, ...options } = {}) {
  using project = new Project({ "test.ts": sequenceText(body, options), ...files });
  const result = await runIn(project, project.path("test.ts"), options);
  await assertReplays(project, result);
  const events = project.read("run.jsonl").trim().split("\n").map((line) => JSON.parse(line));
  return {
    ...result,
    events,
    sent: events.filter(({ type }) => type === "sent").map(({ bytes }) => bytes),
  };
}

export const PASSING = `t.measure("good", 1, { min: 0 });`;
