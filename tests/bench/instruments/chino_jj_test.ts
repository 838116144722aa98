import assert from "node:assert/strict";
import { fromHex, toHex } from "../../../lib/base/bytes.ts";
import { sleep } from "../../../lib/base/clock.ts";
import { modbusRequest } from "../../../lib/line/protocol/modbus_framing.ts";
import * as pdu from "../../../lib/line/protocol/modbus_pdu.ts";
import { crc16, rtu } from "../../../lib/line/protocol/modbus_rtu.ts";
import { scripted, simulated } from "../../support/devices.ts";

const JJ = "model: chino-jj, address: 2";
const BOUNDED = `${JJ}, output: { max: 60 }`;
const echoed = (request) => [request, request];
const PROBE = ["02 01 03 E8 00 02 3D 88", "02 01 01 03 11 CD"];
const READ_STORAGE = "02 01 03 F6 00 01 CRC";
const MANUAL = echoed("02 05 03 E8 FF 00 0C 79");

// In an order that leaves the twin in each example's state.
const EXAMPLES = [
  [pdu.writeCoil(1000, true), ...MANUAL],
  [pdu.writeRegister(1000, 900), ...echoed("02 06 03 E8 03 84 09 1A")],
  [pdu.writeCoils(1000, [true, true]), "02 0F 03 E8 00 02 01 03 BE A7", "02 0F 03 E8 00 02 54 49"],
  [
    pdu.writeRegisters(1001, [50, 10]),
    "02 10 03 E9 00 02 04 00 32 00 0A 07 F1",
    "02 10 03 E9 00 02 90 4B",
  ],
  [pdu.readBits("coil", 1000, 2), ...PROBE, [true, true]],
  [pdu.readRegisters("holding", 1001, 2), "02 03 03 E9 00 02 15 88", "02 03 04 00 32 00 0A E8 FB", [
    50,
    10,
  ]],
];

Deno.test("the manual's frames, from our codec and from the twin", () => {
  const { answers } = simulated(JJ);
  for (const [query, request, reply, value] of EXAMPLES) {
    const framed = modbusRequest(rtu, { address: 2, id: 0, query });
    assert.equal(toHex(framed.frame), request);
    assert.deepEqual(framed.find(fromHex(reply)), { start: 0, end: fromHex(reply).length, value });
    answers(request, reply);
  }
  const voltage = pdu.readRegisters("input", 1100, 2).pdu;
  assert.equal(toHex(rtu.wrap({ address: 2, id: 0, pdu: voltage })), "02 04 04 4C 00 02 B1 1F");
  answers("02 04 04 4C 00 02 B1 1F", "02 04 04 00 00 00 01 CRC");
  answers(...echoed("02 08 00 00 12 34 CRC"));
  assert.equal(crc16(fromHex("02 07")), 0x1241);
});

Deno.test("RAM, then the value, then manual; and safe state selects RAM, stops, and restores EEPROM last", async () => {
  using rig = scripted(JJ, [
    PROBE,
    [READ_STORAGE, "02 01 01 00 CRC"],
    echoed("02 05 03 F6 FF 00 CRC"),
    echoed("02 06 03 E8 03 84 09 1A"),
    MANUAL,
    ["02 03 03 E8 00 01 CRC", "02 03 02 03 84 CRC"],
    ["02 01 03 E8 00 0F CRC", "02 01 02 01 40 CRC"],
    echoed("02 05 03 E9 00 00 CRC"),
    echoed("02 05 03 F6 FF 00 CRC"),
    echoed("02 05 03 E9 FF 00 CRC"),
    echoed("02 06 03 E8 00 00 CRC"),
    MANUAL,
    PROBE,
    ["02 03 03 E8 00 01 CRC", "02 03 02 00 00 CRC"],
    [READ_STORAGE, "02 01 01 01 CRC"],
    echoed("02 05 03 F6 00 00 CRC"),
    [READ_STORAGE, "02 01 01 00 CRC"],
  ]);
  await rig.probe();
  await rig.it.setManualOutput(90);
  await rig.it.run();
  assert.equal((await rig.makeSafe()).outputs[0].confirmed, true);
  const gaps = rig.sent.slice(1).map(({ at }, i) => at - rig.sent[i].at - 10);
  assert.ok(gaps.every((gap) => gap > 4.999), "5 ms of quiet after each reply");
});

Deno.test("a reading's status comes first, and its decimal point from the same reply", async () => {
  using rig = scripted(JJ, [
    [
      "02 04 04 4C 00 0C CRC",
      "02 04 18 08 98 00 01 00 00 04 4C 00 02 00 00 7F FF 00 02 00 01 80 00 7F FF 00 02 CRC",
    ],
    ["02 02 03 F1 00 0E CRC", "02 02 02 42 22 CRC"],
  ]);
  assert.deepEqual(await rig.it.read(), {
    voltage: { value: 220, unit: "V", status: "ok" },
    current: { value: 11, unit: "A", status: "ok" },
    power: { value: NaN, unit: "kW", status: "over" },
    resistance: { value: NaN, unit: "Ω", status: "under" },
  });
  assert.deepEqual(await rig.it.alarms(), [
    "heater break",
    "frequency fault",
    "power supply fault",
  ]);
});

async function probed(entry, options = {}) {
  const rig = simulated(entry, options);
  await rig.probe();
  return rig;
}

Deno.test("the twin's output follows its soft start", async () => {
  const { it, clock, twin } = await probed(JJ);
  await it.configure({ softStart: 10 });
  await it.setManualOutput(50);
  await sleep(clock, 2000);
  assert.ok(Math.abs(twin.output() - 20) < 1);
  await sleep(clock, 4000);
  assert.equal(twin.output(), 50);
});

const EVERY_SETTING = {
  heaterBreakAlarm: true,
  currentLimitEnabled: true,
  control: "zero-cross",
  slope: 50,
  elevation: 10,
  svHigh: 90,
  svLow: 5,
  softStart: 2.5,
  inputType: "1-5V",
  heaterBreakRatio: 30,
  heaterBreakDelay: 12,
  currentLimit: 80,
  feedback: "power",
  pulseCycle: 1.5,
  voltageScale: 200,
  currentScale: 25,
  initialResistance: 8.125,
  zeroCrossCycle: "variable",
  display: "resistance",
};

Deno.test("every setting lands at the manual's reference, in RAM, and never across a gap", async () => {
  const { it, twin, answers, sent } = await probed(JJ);
  await it.configure(EVERY_SETTING);
  assert.partialDeepStrictEqual(await it.settings(), EVERY_SETTING);
  answers("02 01 03 F1 00 04 CRC", "02 01 01 0D CRC");
  answers(
    "02 03 03 E9 00 10 CRC",
    "02 03 20 00 32 00 0A 00 5A 00 05 00 19 00 03 00 00 00 00 00 1E 00 0C 00 50 00 03 00 00 00 0F 00 C8 00 19 CRC",
  );
  answers("02 03 03 FB 00 03 CRC", "02 03 06 1F BD 00 03 00 00 CRC");
  answers("02 03 04 05 00 01 CRC", "02 03 02 00 04 CRC");
  assert.equal(twin.eepromWrites, 0);
  assert.ok(sent.some(({ bytes }) => bytes.startsWith("02 0F 03 F3 00 02")));
});

Deno.test("configure checks every value first, and says what it wrote when it fails half-way", async () => {
  const { it, sent } = await probed(JJ, { faults: ["it:options=0"] });
  await assert.rejects(it.configure({ slope: 50, softStart: 25 }), /softStart must be 1 to 20 s/);
  await assert.rejects(it.configure({ slop: 50 }), /Did you mean "slope"/);
  assert.equal(sent.length, 1);
  await assert.rejects(
    it.configure({ slope: 50, currentLimit: 80, display: "power" }),
    /lock the front keys.*option.*Written: slope\. Failed at: currentLimit\. Not tried: display/s,
  );
});

Deno.test("settings persist only where the bench allows it", async () => {
  await assert.rejects(
    (await probed(JJ)).it.configure({ softStart: 3 }, { persist: true }),
    /persist is protected/,
  );
  const { it, twin } = await probed(`${JJ}, allow: [persist]`);
  await it.configure({ softStart: 3 }, { persist: true });
  await it.setManualOutput(10);
  assert.equal(twin.eepromWrites, 1);
});

Deno.test("under output.max, every side door is shut before a byte is sent", async () => {
  using rig = scripted(BOUNDED, []);
  const doors = [
    "slope",
    "elevation",
    "svHigh",
    "svLow",
    "feedback",
    "voltageScale",
    "currentScale",
    "currentLimit",
    "currentLimitEnabled",
    "control",
  ];
  for (const name of doors) {
    await assert.rejects(rig.it.configure({ [name]: EVERY_SETTING[name] }), {
      kind: "refused",
      message: /protected/,
    });
  }
  for (
    const method of ["setAuto", "softReset", "factoryReset", "broadcastStop", "learnResistance"]
  ) {
    await assert.rejects(rig.it[method](), { kind: "refused", message: /protected/ });
  }
  await assert.rejects(rig.it.setManualOutput(60.01), /0 to 60 %/);
  await assert.rejects(rig.it.configure({ manualOutput: 99 }), /no setting "manualOutput"/);
});

Deno.test("under output.max, nothing heats from AUTO, a stale value or a raised floor", async () => {
  const { it, answers } = await probed(BOUNDED);
  await assert.rejects(it.run(), /in AUTO/);
  answers(...MANUAL);
  answers(...echoed("02 06 03 E8 03 84 09 1A"));
  await assert.rejects(it.run(), /90 %, above/);
  answers(...echoed("02 06 03 EA 00 0A CRC"));
  await assert.rejects(it.setManualOutput(5), /elevation is 10 %/);
});

Deno.test("safe state follows a reset at once, and the reset is sent once", async () => {
  const { it, sent, twin } = await probed(`${JJ}, allow: [factoryReset]`);
  await it.factoryReset();
  assert.partialDeepStrictEqual(await it.settings(), {
    running: false,
    mode: "manual",
    manualOutput: 0,
  });
  assert.equal(sent.filter(({ bytes }) => bytes.startsWith("02 05 04 07 FF 00")).length, 1);
  assert.equal(twin.eepromWrites, 0);
});

Deno.test("a broadcast is sent once, and gets 100 ms of quiet", async () => {
  const { it, sent } = await probed(`${JJ}, allow: [broadcastStop]`);
  await it.ping();
  await it.broadcastStop();
  const [broadcast, next] = sent.slice(-2);
  assert.match(broadcast.bytes, /^00 05 03 E9 FF 00/);
  assert.ok(next.at - broadcast.at >= 100);
});

Deno.test("forced alarm relays are given back by safe state", async () => {
  const { it, makeSafe } = await probed(JJ);
  await it.setAlarmRelays([false, true]);
  assert.equal((await it.settings()).alarmRelay2, true);
  await makeSafe();
  assert.partialDeepStrictEqual(await it.settings(), { alarmRelay2: false, storage: "eeprom" });
});

Deno.test("the twin refuses what the manual refuses", () => {
  const { answers, inject } = simulated(JJ);
  answers("02 07 00 00 00 00 CRC", "02 87 01 CRC");
  answers("02 03 03 EF 00 01 CRC", "02 83 02 CRC");
  answers("02 03 03 E8 00 41 CRC", "02 83 03 CRC");
  answers("02 06 03 E8 03 E9 CRC", "02 86 11 CRC");
  answers("02 06 03 FC 00 01 CRC", "02 86 02 CRC");
  answers(`02 10 03 E8 00 2C 58 ${"00 ".repeat(88)}CRC`, undefined);
  inject("it:unlocked");
  answers(MANUAL[0], "02 85 12 CRC");
});
