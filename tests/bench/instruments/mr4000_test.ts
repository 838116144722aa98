import assert from "node:assert/strict";
import { join } from "node:path";
import { Project, ROOT } from "../../support/cli.ts";
import { scripted, simulated } from "../../support/devices.ts";
import { assertReplays, runIn } from "../../support/run.ts";

const ENTRY = "model: mr4000, address: 1";
const OPEN = `${ENTRY}, allow: [resetTotalCount, totalCountRaw, address, baud]`;

// The manual's examples. The reply with the settings has its lost 00 put back.
const READ = "01 04 00 00 00 10 F1 C6";
const VALUES = "01 04 20 03 E8 00 00 00 01 00 01 04 93 00 00 04 93 00 00 " +
  "00 01 00 01 00 01 00 01 00 00 00 00 00 00 00 00 A8 A6";
const FIRST = [
  "01 03 00 00 00 10 44 06",
  "01 03 20 00 00 00 01 00 03 00 00 00 00 00 00 00 00 00 01 " +
  "00 01 00 02 11 2D 00 00 11 2D 00 00 00 01 00 00 04 3C",
];
const ONE_WORD = ["01 06 00 18 07 D0 0A 61", "01 06 00 18 07 D0 0A 61"];
const TWO_WORDS = ["01 10 00 2A 00 02 04 86 A0 00 01 99 62", "01 10 00 2A 00 02 60 00"];

/** Both reads of the settings. DATA16 to DATA53 are zero unless given. */
function holding(data = {}) {
  const words = Array.from({ length: 38 }, (_, i) => data[16 + i] ?? "00 00");
  return [FIRST, ["01 03 00 10 00 26 CRC", `01 03 4C ${words.join(" ")} CRC`]];
}
const writes = ({ sent }) =>
  sent.map(({ bytes }) => bytes.slice(3, -6)).filter((pdu) => /^(06|10)/.test(pdu));
const pass = ({ clock }, ms) => new Promise((resolve) => clock.at(clock.now() + ms, resolve));
const ok = (value, unit = "") => ({ value, unit, status: "ok" });

Deno.test("the manual's present values are read, and the probe is the same request", async () => {
  using rig = scripted(ENTRY, [[READ, VALUES], [READ, VALUES]]);
  await rig.probe();
  assert.deepEqual(await rig.it.read(), {
    rate: ok(100),
    controlCount: ok(117.1),
    totalCount: ok(117.1),
    voltage: ok(0, "V"),
    current: ok(0, "A"),
    alarms: [true, false],
  });
});

Deno.test("each value has its low word first and its own decimal point", async () => {
  const reply = (places) =>
    `01 04 20 30 39 00 00 00 ${places} 00 03 CD 15 07 5B CD 15 07 5B ` +
    "00 02 00 01 00 03 00 02 00 F5 00 0C 00 00 00 00 CRC";
  using rig = scripted(ENTRY, [[READ, reply("01")], [READ, reply("04")]]);
  assert.deepEqual(await rig.it.read(), {
    rate: ok(1234.5),
    controlCount: ok(1234567.89),
    totalCount: ok(12345678.9),
    voltage: ok(24.5, "V"),
    current: ok(1.2, "A"),
    alarms: [false, true],
  });
  await assert.rejects(rig.it.read(), /rate has 4 decimal places/);
});

Deno.test("the manual's settings are decoded", async () => {
  using rig = scripted(ENTRY, holding({ 25: "FF F1" }));
  const s = await rig.it.settings();
  assert.deepEqual(
    [s.inputMode, s.rateDecimals, s.responseTime, s.timeBase, s.countDivisor, s.totalCountRaw],
    ["current", 1, 0.3, "minute", 1, 4397],
  );
  assert.deepEqual([s.offset, "pulseOffTime" in s], [-1.5, false]);
});

Deno.test("configure sends the manual's two writes", async () => {
  const after = holding({ 24: "07 D0", 42: "86 A0", 43: "00 01" });
  using rig = scripted(ENTRY, [...holding(), ONE_WORD, TWO_WORDS, ...after]);
  await rig.it.configure({ alarm1: 10000, scaleHigh: 200 });
});

Deno.test("the twin answers the manual's examples", () => {
  const { answers, inject } = simulated(ENTRY);
  const preset = (words) => {
    for (const at of ["0A", "0C"]) {
      answers(`01 10 00 ${at} 00 02 04 ${words} CRC`, `01 10 00 ${at} 00 02 CRC`);
    }
  };
  preset("11 2D 00 00");
  answers(...FIRST);
  answers(...ONE_WORD);
  preset("04 93 00 00");
  inject("it.1:stuck=12");
  answers(READ, VALUES);
  answers(...TWO_WORDS);
});

Deno.test("the twin refuses what the manual does not offer", () => {
  const { answers } = simulated(ENTRY);
  answers("01 04 00 00 00 02 CRC", "01 84 03 CRC");
  answers("01 03 00 01 00 36 CRC", "01 83 02 CRC");
  answers("01 06 00 2A 00 01 CRC", "01 86 02 CRC");
  answers("01 06 00 18 75 30 CRC", "01 86 03 CRC");
  answers("01 10 00 17 00 02 04 00 00 00 01 CRC", "01 90 02 CRC");
  answers("01 01 00 00 00 01 CRC", "01 81 01 CRC");
});

Deno.test("modes are written first and scale the rest, and the line goes last", async () => {
  const rig = simulated(OPEN);
  await rig.it.configure({
    baud: 19200,
    alarm2: 2,
    alarm1: 2,
    kFactor: 99999.999,
    offset: -0.01,
    alarmMode: "count-rate",
    countDecimals: 3,
    rateDecimals: 2,
  });
  assert.deepEqual(writes(rig), [
    "06 00 01 00 02",
    "06 00 08 00 03",
    "06 00 26 00 01",
    "06 00 19 FF FF",
    "10 00 20 00 02 04 E0 FF 05 F5",
    "10 00 2A 00 02 04 07 D0 00 00",
    "10 00 2C 00 02 04 00 C8 00 00",
    "06 00 35 00 03",
  ]);
});

Deno.test("one bad or protected value keeps every value from being written", async () => {
  const rig = simulated(ENTRY);
  for (
    const [bad, message] of [
      [{ scaleHigh: 3000 }, /0 to 2999.9 \(with rateDecimals 1\)/],
      [{ inputMode: "voltage", inputHigh: 11 }, /0 to 10 V/],
      [{ inputMode: "pulse", pulseFilterTime: 5 }, /needs inputMode "totalizer"/],
      [{ inputMode: "totalizer", pulseOffTime: 5 }, /needs inputMode "pulse"/],
      [{ inputMode: 2 }, /must be one of/],
      [{ totalCountRaw: 0 }, /protected/],
      [{ address: 2 }, /protected/],
      [{ baud: 2400 }, /protected/],
    ]
  ) await assert.rejects(rig.it.configure({ responseTime: 1, ...bad }), message);
  await assert.rejects(rig.it.resetTotalCount(), /protected/);
  assert.deepEqual(writes(rig), []);
});

Deno.test("a failed read-back says what was written, and leaves the address alone", async () => {
  using rig = scripted(OPEN, [...holding(), ONE_WORD, ...holding()]);
  await assert.rejects(
    rig.it.configure({ scaleHigh: 200, address: 9 }),
    /reads back 0, not 200\n {2}Written: scaleHigh\. Left as before: address/,
  );
});

Deno.test("silence after a new address is accepted", async () => {
  const write = "01 06 00 34 00 09 CRC";
  using rig = scripted(OPEN, [...holding(), [write, write], [FIRST[0]]], { bus: "retries: 0" });
  await rig.it.configure({ address: 9 });
});

Deno.test("the twin takes a new address at a power cycle", async () => {
  const { it, twin, answers } = simulated(OPEN);
  await it.configure({ address: 255 });
  answers("FF 03 00 34 00 01 CRC", undefined);
  twin.powerCycle();
  answers("FF 03 00 34 00 01 CRC", "FF 03 02 00 FF CRC");
});

Deno.test("an unanswered reset is not sent again", async () => {
  using rig = scripted(OPEN, [["01 06 00 0F 00 01 CRC"], ["01 06 00 10 00 01 CRC"]]);
  await assert.rejects(rig.it.resetControlCount(), /Outcome unknown/);
  await assert.rejects(rig.it.resetTotalCount(), /Outcome unknown/);
});

Deno.test("the twin totalises, moves its decimal point, and resets", async () => {
  const rig = simulated(OPEN, { faults: ["it.1:stuck=12"] });
  const counts = async () => {
    const { controlCount, totalCount } = await rig.it.read();
    return [controlCount.value, totalCount.value].map(Math.floor);
  };
  await rig.it.configure({ controlCountRaw: 0, totalCountRaw: 99_999_990 });
  await pass(rig, 120_000);
  assert.deepEqual(await counts(), [100, 10_000_099]);
  rig.answers("01 03 00 0C 00 02 CRC", "01 03 04 96 E3 00 98 CRC");
  await rig.it.resetControlCount();
  assert.deepEqual(await counts(), [0, 10_000_099]);
  await pass(rig, 60_000);
  await rig.it.resetTotalCount();
  assert.deepEqual(await counts(), [0, 0]);
});

Deno.test("the twin's alarm holds through its dead band", async () => {
  const { it, inject } = simulated(ENTRY);
  await it.configure({ alarm1: 50, alarmDeadBand: 10 });
  for (const [mA, on] of [[11, false], [13, true], [11, true], [10, false]]) {
    inject(`it.1:stuck=${mA}`);
    assert.equal((await it.read()).alarms[0], on, `${mA} mA`);
  }
});

Deno.test("the twin measures pulses and power", async () => {
  const { it } = simulated(ENTRY, { faults: ["it:pulses=10", "it:voltage=24", "it:current=1.5"] });
  await it.configure({ inputMode: "pulse", kFactor: 4, pulseOffTime: 2.5 });
  assert.deepEqual((await it.read()).rate, ok(150));
  await it.configure({ inputMode: "power" });
  const { rate, voltage, current } = await it.read();
  assert.deepEqual([rate, voltage, current], [ok(36), ok(24, "V"), ok(1.5, "A")]);
});

const BENCH = `buses:
  main: { port: /dev/loopcheck-no-such-port }
devices:
  source: { model: cdaq1662, bus: main, address: 1 }
  counter: { model: mr4000, bus: main, address: 4 }
simulation:
  wires: ["source.1 -> counter.1"]
`;

for (const [faults, verdict] of [[[], "pass"], [["counter.1:gain=1.02"], "fail"]]) {
  Deno.test(`mr4000_totaliser.ts with ${faults[0] ?? "a good unit"}: ${verdict}`, async () => {
    using project = new Project({ "bench.yaml": BENCH });
    const result = await runIn(project, join(ROOT, "sequences/mr4000_totaliser.ts"), { faults });
    assert.equal(result.verdict, verdict, result.error?.message);
    // scaleHigh goes to 100.00, and back to 100.0.
    const scaleHigh = project.read("run.jsonl").match(/(?<=04 06 00 18 ).{5}/g);
    assert.deepEqual([...new Set(scaleHigh)], ["27 10", "03 E8"]);
    await assertReplays(project, result);
  });
}
