import assert from "node:assert/strict";
import { join } from "node:path";
import { Choices } from "../../lib/web/station/choices.ts";
import { Project, ROOT, sequenceText } from "../support/cli.ts";
import { slotBench, startStation } from "../support/station.ts";

const SEQUENCE = sequenceText(
  `await t.step("a", () => t.measure("v", 1, { min: 0 }));
  if (t.serial === "CUT") await t.confirm("Go on?");`,
  { devices: {} },
);

Deno.test("a slot's sequence outlasts a restart, and one that does not load blocks it", async () => {
  using project = new Project({
    "test.ts": SEQUENCE,
    "other.ts": "export default (",
    "results/slots.json": Deno.readTextFileSync(join(ROOT, "tests/fixtures/format-2/slots.json")),
  });
  {
    await using station = await startStation(project, ["test.ts", "other.ts", "--sim"]);
    const { target, slots: [{ phase, trouble, sequence }] } = await station.state();
    assert.deepEqual([target, phase, trouble, sequence], [null, "blocked", "sequence", "other.ts"]);
    assert.equal((await station.scan("A")).code, "blocked");
    assert.equal((await station.post(1, "sequence", { sequence: "none.ts" })).status, 400);
    const { slots } = await station.post(1, "sequence", { sequence: "test.ts" });
    assert.equal(slots[0].phase, "idle");
    project.write({ "test.ts": "export default (" });
    await station.scan("A");
    const broken = await station.reaches(1, "blocked");
    assert.deepEqual([broken.trouble, broken.run], ["sequence", null]);
  }
  await using station = await startStation(project, ["--sim"]);
  const [{ phase, sequence, sequences }] = (await station.state()).slots;
  assert.deepEqual([phase, sequence, sequences], ["blocked", "test.ts", []]);
  project.write({ "test.ts": SEQUENCE });
  await station.reaches(1, "idle");
  await station.scan("A");
  assert.equal((await station.reaches(1, "done")).run.verdict, "pass");
});

Deno.test("choices that are damaged, or of a newer format, are refused", () => {
  using project = new Project();
  for (
    const [text, why] of [["{", /Delete it/], ['{"format":1}', /Delete it/], [
      '{"format":2}',
      /format/,
    ]]
  ) {
    project.write({ "slots.json": text });
    assert.throws(() => new Choices(project.dir).of("bench.yaml"), why);
  }
});

Deno.test("after a crash, the unit that was cut short shows on its own slot, and the pace is known", async () => {
  using project = new Project({
    "test.ts": SEQUENCE,
    "left.yaml": slotBench("twin", 1),
    "right.yaml": slotBench("twin", 3),
  });
  const flags = ["test.ts", "--sim", "--bench", "left.yaml", "--bench", "right.yaml"];
  {
    await using station = await startStation(project, flags);
    assert.equal((await station.start(1, "A")).slots[0].run.timeLeft, null);
    await station.reaches(1, "done");
    await station.start(2, "CUT");
    await station.asks(2);
    station.child.kill("SIGKILL");
    await station.child.status;
  }
  await using station = await startStation(project, flags);
  const { run, trouble } = await station.reaches(2, "done");
  assert.deepEqual([run.serial, run.verdict, trouble], ["CUT", "error", "incomplete"]);
  const { shift, slots, pending } = await station.scan("CUT");
  assert.deepEqual([slots[0].run, pending], [null, "CUT"]);
  assert.deepEqual(shift.last.map(({ serial, slot, verdict }) => [serial, slot, verdict]), [
    ["CUT", "2: right.yaml", "error"],
    ["A", "1: left.yaml", "pass"],
  ]);
  const again = (await station.post(2, "select")).slots[1].run;
  assert.deepEqual([again.verdict, again.stepsExpected, again.progress], [null, 1, 0]);
});
