import assert from "node:assert/strict";
import { join } from "node:path";
import { Project, ROOT } from "../support/cli.ts";
import { Rig } from "../support/rig.ts";
import { assertReplays, runIn } from "../support/run.ts";

const LOOP = join(ROOT, "sequences/current_loop.ts");
const JJ = join(ROOT, "sequences/jj_manual_output.ts");

Deno.test("both sequences pass through the real serial code, and replay to the same values", async () => {
  await using rig = new Rig();
  using project = new Project({ "bench.yaml": rig.bench });
  // A value left from earlier work, which must never reach the load.
  rig.twin("regulator").answer(Uint8Array.fromHex("030603e8022688e2"));
  const stored = rig.twin("regulator").eepromWrites;
  const run = await project.cli(
    "run",
    LOOP,
    JJ,
    "--json",
    "--param",
    "cycles=1",
    "--param",
    "peak=20",
  );
  assert.equal(run.code, 0, run.all);
  assert.deepEqual(run.json().map(({ source }) => source), ["hardware", "hardware"]);
  assert.deepEqual([rig.milliamps(1), rig.milliamps(2), rig.twin("regulator").output()], [4, 4, 0]);
  assert.equal(rig.twin("regulator").eepromWrites, stored);
  assert.deepEqual(rig.writes.filter((write) => write.startsWith("03")).slice(0, 4), [
    "03 05 03 F6 FF 00",
    "03 06 03 E8 00 00",
    "03 05 03 E8 FF 00",
    "03 05 03 E9 00 00",
  ]);

  const requests = rig.requests.length;
  const replay = await project.cli("replay", "results", "--json");
  assert.equal(replay.code, 0, replay.all);
  assert.deepEqual(replay.json().map((r) => r.measurements), run.json().map((r) => r.measurements));
  assert.equal(rig.requests.length, requests);
});

const UNITS = [
  [LOOP, [], "pass"],
  [LOOP, ["source.1:gain=-0.7%"], "fail"],
  [LOOP, ["source.2:offset=0.5,above=19.5"], "fail"],
  [LOOP, ["source:swap"], "fail"],
  [LOOP, ["source.2:open"], "fail"],
  [LOOP, ["source.1:stuck=12"], "fail"],
  [LOOP, ["meter:silent"], "error"],
  [JJ, [], "pass"],
  [JJ, ["regulator:load=25"], "fail"],
  [JJ, ["regulator:open"], "fail"],
  [JJ, ["regulator:stuck=30"], "fail"],
  [JJ, ["regulator:stuck=0"], "fail"],
  [JJ, ["regulator:overheated"], "fail"],
  [JJ, ["regulator:unlocked"], "error"],
];

for (const [sequence, faults, verdict] of UNITS) {
  Deno.test(`${sequence.split("/").at(-1)} with ${faults[0] ?? "a good unit"}: ${verdict}`, async () => {
    using project = new Project();
    const result = await runIn(project, sequence, { faults });
    assert.equal(result.verdict, verdict, result.error?.message);
    assert.ok(result.outputs.every(({ confirmed }) => confirmed));
    await assertReplays(project, result);
  });
}

Deno.test("the committed recordings reproduce, passing and failing, and are simulated", async () => {
  using project = new Project();
  const replay = await project.cli("replay", join(ROOT, "fixtures"), "--json");
  assert.equal(replay.code, 0, replay.all);
  for (const { verdict, replay: { recording, recordedSource } } of replay.json()) {
    assert.ok(recording.endsWith(`.simulated.${verdict}.jsonl`), recording);
    assert.equal(recordedSource, "simulation");
  }
});
