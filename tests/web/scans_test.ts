import assert from "node:assert/strict";
import { Project, sequenceText, until } from "../support/cli.ts";
import { slotBench, startStation } from "../support/station.ts";

const BODY = `
if (t.serial.includes("TEXT")) t.log(await t.ask("Module?", { image: "module.svg" }));
if (t.serial.includes("NUMBER")) await t.ask("Volts?", { type: "number" });
if (t.serial.includes("SLOW")) await t.sleep(90_000);
await t.step("sweep", () => {
  for (const x of [1, 2]) t.measure("gain", t.serial.includes("BAD") ? 9 : x, { max: 5, series: "gain", x });
}, { hint: "Check R5" });`;

const PICTURE = `<svg xmlns="http://www.w3.org/2000/svg"/>`;
const TWO = ["test.ts", "--sim", "--bench", "left.yaml", "--bench", "right.yaml"];

function newProject() {
  return new Project({
    "test.ts": sequenceText(BODY, { devices: {} }),
    "module.svg": PICTURE,
    "left.yaml": slotBench("left", 1),
    "right.yaml": slotBench("right", 3),
  });
}

const serials = ({ slots }) => slots.map(({ run }) => run?.serial);

Deno.test("a serial that a slot shows starts nowhere until its slot is named", async () => {
  using project = newProject();
  await using station = await startStation(project, TWO);
  const began = performance.now();
  assert.deepEqual((await station.scan("BAD-1")).target, {
    slot: 2,
    takes: "serial",
    touched: false,
  });
  assert.equal((await station.scan("BAD-1")).code, "double");
  await station.reaches(1, "done");
  assert.equal((await station.scan(" ")).code, "form");
  assert.equal((await station.start(1, " ")).code, "form");
  assert.equal((await station.scan("SLOT-9")).code, "form");
  const { refusal, slots: [{ run }] } = await station.state();
  assert.deepEqual([refusal.number, refusal.scan, run.verdict], [3, "SLOT-9", "fail"]);

  let state;
  await until(async () => (state = await station.scan("BAD-1")).code !== "double");
  assert.ok(performance.now() - began >= 3000, "it is a double scan for 3 s after its verdict");
  assert.deepEqual([state.pending, state.refusal], ["BAD-1", null]);
  assert.deepEqual(serials(state), ["BAD-1", undefined]);
  // After a misread, the next touch may be for another unit.
  await station.scan("x".repeat(201));
  assert.equal((await station.state()).pending, null);
  await station.scan("BAD-1");
  state = await station.scan("LEFT");
  assert.deepEqual([state.pending, state.slots[0].phase], [null, "running"]);
  await station.reaches(1, "done");

  await station.post(1, "select");
  assert.deepEqual(serials(await station.scan("SLOW-2")), ["SLOW-2", undefined]);
  assert.equal((await station.scan("SLOT-1")).code, "busy");
  assert.equal((await station.scan("A-3")).code, "busy");
  state = await station.state();
  assert.deepEqual([state.target, serials(state)], [null, ["SLOW-2", undefined]]);

  assert.equal((await station.post(2, "select")).target.touched, true);
  await station.post(1, "stop");
  await station.reaches(1, "done");
  assert.deepEqual((await station.state()).target, { slot: 2, takes: "serial", touched: false });
});

Deno.test("a scan answers only the target's text question, and is refused if it could be two things", async () => {
  using project = newProject();
  await using station = await startStation(project, [
    ...TWO,
    ...["--serial-pattern", "SN-.*|OP-9", "--operator-pattern", "OP-(\\w+)", "--language", "th"],
  ]);
  assert.equal((await station.scan("OP-9")).code, "ambiguous");
  assert.equal((await station.scan("OP-Kim")).operator, "Kim");
  await station.scan("SN-TEXT-NUMBER");
  const { id, image } = await station.asks(1);
  const picture = await fetch(new URL(image, station.url));
  assert.match(picture.headers.get("content-security-policy"), /sandbox/);
  assert.equal(await picture.text(), PICTURE);
  const { target, language } = await station.state();
  assert.deepEqual([target, language], [{ slot: 1, takes: "answer", touched: false }, "th"]);
  assert.equal((await station.post(1, "answer", { id, answer: " " })).code, "answer");
  assert.equal((await station.scan("SN-TEXT-NUMBER")).code, "double");
  assert.equal((await station.scan("SN-2")).code, "ambiguous");
  assert.equal((await station.scan("OP-Lee")).code, "ambiguous");

  await station.scan("right");
  assert.deepEqual(serials(await station.scan("SN-SLOW")), ["SN-TEXT-NUMBER", "SN-SLOW"]);
  await station.scan("M-77");
  const number = await station.asks(1);
  assert.equal((await station.scan("24")).code, "question");
  const gone = await fetch(new URL(image, station.url));
  assert.deepEqual([gone.status, await gone.json()], [404, { error: "there is nothing here" }]);

  assert.equal((await station.send("operator", { name: "a\nb" })).code, "form");
  assert.equal((await station.send("operator", { name: "สมชาย" })).operator, "สมชาย");
  await station.post(1, "answer", { id: number.id, answer: "24" });
  const { run } = await station.reaches(1, "done");
  const folder = decodeURIComponent(run.report.split("/")[2]);
  const { operator, log } = JSON.parse(project.read(`results/${folder}/result.json`));
  assert.deepEqual([operator, log[0].text], ["Kim", "M-77"]);
  const { shift } = await station.state();
  assert.deepEqual([shift.tested, shift.last.length], [0, 1]);
});

Deno.test("the shift adds up, and three units that fail alike are a streak", async () => {
  using project = newProject();
  await using station = await startStation(project, ["test.ts", "--sim"]);
  const test = async (serial) => {
    await station.start(1, serial);
    return await station.reaches(1, "done");
  };
  const { run } = await test("BAD-1");
  assert.deepEqual(run.hints, ["Check R5"]);
  assert.deepEqual(run.series[0].values[1], { x: 2, y: 9, min: null, max: 5, failed: true });
  await test("BAD-1");
  assert.equal((await test("BAD-2")).streak, null);
  assert.deepEqual((await test("BAD-3")).streak, { name: "gain", units: 3 });
  const good = await test("GOOD");
  assert.deepEqual([good.streak, good.run.hints], [null, []]);
  const { tested, passed, failed, unitsPerHour, last } = (await station.state()).shift;
  assert.deepEqual([tested, passed, failed, unitsPerHour > 0], [5, 1, 4, true]);
  assert.deepEqual(last[0], {
    declined: false,
    serial: "GOOD",
    slot: "test",
    verdict: "pass",
    report: good.run.report,
  });
});
