import assert from "node:assert/strict";
import { replayFile } from "../../lib/host/replay/replay.ts";
import { Project, sequenceText } from "../support/cli.ts";
import { assertReplays, PASSING, runIn } from "../support/run.ts";

const FILES = { "test.ts": sequenceText(PASSING) };

/** Runs to a pass, with `sabotage` called at its last event. */
function runWith(project, sabotage, options = {}) {
  return runIn(project, project.path("test.ts"), {
    out: project.path("results"),
    observe: ({ type }) => type === "done" && sabotage(project.runFolders()[0]),
    ...options,
  });
}

const recordingOf = (project) => project.path(project.runFolders()[0], "recording.jsonl");
const storedVerdict = (project) =>
  JSON.parse(project.read(`${project.runFolders()[0]}/result.json`)).verdict;

Deno.test("a result that cannot be stored is an error in every copy of its recording", async () => {
  const limits = "name,min\ngood,0\n";
  using project = new Project({ ...FILES, "limits.csv": limits });
  const result = await runWith(
    project,
    (folder) => project.write({ [`${folder}/result.json/x`]: "" }),
  );
  assert.equal(result.error?.kind, "storage");
  await assertReplays(project, result);
  const again = await replayFile(recordingOf(project), { limits: project.path("limits.csv") });
  assert.deepEqual([again.verdict, again.replay.recordedVerdict], ["error", "error"]);
});

/** Has the disk fail once the verdict has been written to a file for the `nth` time. */
function failVerdict(nth) {
  const { prototype } = Deno.FsFile;
  const { writeSync } = prototype;
  prototype.writeSync = function (bytes) {
    const size = writeSync.call(this, bytes);
    if (new TextDecoder().decode(bytes).includes('{"type":"result"') && --nth === 0) {
      throw new Error("Input/output error");
    }
    return size;
  };
  return { [Symbol.dispose]: () => void (prototype.writeSync = writeSync) };
}

Deno.test("a copy whose last write fails keeps no verdict, and the others say error", async () => {
  using project = new Project(FILES);
  using _ = failVerdict(1);
  const result = await runWith(project, () => {});
  assert.deepEqual([result.error?.kind, storedVerdict(project)], ["storage", "error"]);
  await assertReplays(project, result);
  assert.equal((await replayFile(recordingOf(project))).error.kind, "incomplete");
});

Deno.test("a device, which is told the verdict last, still undoes a stored pass if it fails", async () => {
  using project = new Project(FILES);
  using _ = failVerdict(2);
  const result = await runWith(project, () => {}, { record: "/dev/null" });
  assert.deepEqual([result.error?.kind, storedVerdict(project)], ["storage", "error"]);
  assert.equal((await replayFile(recordingOf(project))).replay.recordedVerdict, "error");
  const history = await project.cli("history", "--json");
  assert.deepEqual(history.json().map(({ verdict }) => verdict), ["error"]);
});
