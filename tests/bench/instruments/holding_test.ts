// A pass needs evidence that the outputs held what the sequence set.
import assert from "node:assert/strict";
import { frame, scripted, simulated } from "../../support/devices.ts";

const SOURCE = "model: cdaq1662, address: 1";
const JJ = "model: chino-jj, address: 2, allow: [factoryReset, learnResistance, persist, " +
  "broadcastStop]";
const OVEN = `model: modbus, address: 3, registers: {
    power: { table: holding, address: 0, type: uint16, unit: W, writable: true, safe: 0, holds: true },
    dose: { table: coil, address: 0, type: bit, writable: true, safe: 0 } }`;
const LAPSE = { kind: "bad-reply", excuse: "none", message: /did not hold what was set/ };

/** Each drives a device to a level. */
const DRIVES = [
  ["a source's channel", SOURCE, (it, level) => it.setCurrent(2, level)],
  ["both of a source's channels", SOURCE, (it, level) => it.setCurrents([4, level])],
  ["a JJ", JJ, (it, level) => it.setManualOutput(level)],
  ["a register that holds", OVEN, (it, level) => it.write("power", level)],
];

function verifier({ drivers }) {
  return async () => {
    const { error } = await drivers.perform({
      id: 1,
      device: "it",
      task: "verify",
      priority: "normal",
    });
    if (error) throw Object.assign(new Error(error.message), error);
  };
}

async function probed(entry, options = {}) {
  const rig = simulated(entry, options);
  await rig.probe();
  return { ...rig, verify: verifier(rig) };
}

/** Makes a twin acknowledge each write at once, and carry it out later. */
function delayWrites({ twin, clock }, ms) {
  const answer = twin.answer.bind(twin);
  twin.answer = (request) => {
    if (request[1] <= 4) return answer(request);
    clock.at(clock.now() + ms, () => answer(request));
    const head = [...request.subarray(0, 6)].map((byte) => byte.toString(16).padStart(2, "0"));
    return frame(`${head.join(" ")} CRC`);
  };
}

for (const [name, entry, drive] of DRIVES) {
  Deno.test(`${name}: a restart is found before a pass`, async () => {
    const { it, twin, verify, clock } = await probed(entry);
    await drive(it, 12);
    await verify();
    twin.powerCycle();
    const began = clock.now();
    await assert.rejects(verify(), LAPSE);
    assert.ok(clock.now() - began < 150, "a value that has been seen gets no time to come back");
  });

  Deno.test(`${name}: the next write does not hide a restart, and the one after gets through`, async () => {
    const { it, twin, verify } = await probed(entry);
    await drive(it, 12);
    twin.powerCycle();
    await assert.rejects(drive(it, 12), LAPSE);
    await drive(it, 12);
    await assert.rejects(verify(), LAPSE);
  });

  Deno.test(`${name}: a write may show 300 ms late, but not 5 s`, async () => {
    const [late, never] = [await probed(entry), await probed(entry)];
    delayWrites(late, 300);
    for (const level of [12, 8, 12]) await drive(late.it, level);
    await late.verify();
    delayWrites(never, 5000);
    await drive(never.it, 12);
    await assert.rejects(never.verify(), LAPSE);
  });
}

Deno.test("after an unanswered write the old value or the new will do, and no other", async () => {
  const read = (code) => ["01 04 06 10 00 01 CRC", `01 04 02 ${code} CRC`];
  using rig = scripted(SOURCE, [
    ["01 10 06 10 00 01 02 93 AF CRC", "01 10 06 10 00 01 CRC"],
    read("93 AF"),
    ["01 10 06 10 00 01 02 62 75 CRC"],
    read("93 AF"),
    read("62 75"),
    read("31 3A"),
  ], { bus: "retries: 0" });
  const verify = verifier(rig);
  await rig.it.setCurrent(1, 12);
  await assert.rejects(rig.it.setCurrent(1, 8), { kind: "no-reply" });
  await verify();
  await verify();
  await assert.rejects(verify(), /channel 1 reads back 4 mA, not 12 mA or 8 mA/);
});

Deno.test("no write to a JJ that has restarted reaches its EEPROM", async () => {
  const calls = [
    (it) => it.setManualOutput(10),
    (it) => it.run(),
    (it) => it.stop(),
    (it) => it.setAuto(),
    (it) => it.broadcastStop(),
    (it) => it.setAlarmRelays([true, false]),
    (it) => it.configure({ softStart: 3 }),
    (it) => it.learnResistance(),
    (it) => it.factoryReset(),
  ];
  for (const call of calls) {
    const { it, twin } = await probed(JJ);
    await it.setManualOutput(40);
    twin.powerCycle();
    await assert.rejects(call(it), LAPSE);
    await call(it);
    assert.equal(twin.eepromWrites, 0, String(call));
  }
});

Deno.test("safe state after an unseen restart spares the EEPROM, and reads nothing first", async () => {
  const { it, twin, sent, makeSafe } = await probed(JJ);
  await it.setManualOutput(40);
  twin.powerCycle();
  sent.length = 0;
  assert.equal((await makeSafe()).outputs[0].confirmed, true);
  assert.deepEqual(sent.slice(0, 2).map(({ bytes }) => bytes.slice(0, 17)), [
    "02 05 03 F6 FF 00",
    "02 05 03 E9 FF 00",
  ]);
  assert.equal(twin.eepromWrites, 0);
});

Deno.test("a JJ that restarts into the very state that was set is found by its storage", async () => {
  for (const foundInRam of [false, true]) {
    const { it, twin, verify } = await probed(JJ);
    if (foundInRam) twin.answer(frame("02 05 03 F6 FF 00 CRC"));
    await it.run();
    twin.powerCycle();
    await assert.rejects(verify(), /storage reads back "eeprom", not "ram"\. It/);
  }
});

Deno.test("another master's write to a JJ is found", async () => {
  for (const request of ["05 03 E9 FF 00", "06 03 E8 00 00", "06 03 E9 00 00", "05 03 F8 00 00"]) {
    const { it, twin, verify } = await probed(JJ);
    await it.configure({ slope: 90 });
    await it.setAlarmRelays([true, false]);
    await it.setManualOutput(40);
    await it.run();
    twin.answer(frame(`02 ${request} CRC`));
    await assert.rejects(verify(), LAPSE);
  }
});

Deno.test("what a sequence itself does to a JJ raises no alarm", async () => {
  const { it, twin, verify } = await probed(JJ);
  await it.configure({ slope: 90, initialResistance: 5 });
  await it.learnResistance();
  await it.run();
  await it.broadcastStop();
  await it.configure({ svHigh: 80 }, { persist: true });
  await it.setAlarmRelays([true, true]);
  await it.factoryReset();
  await verify();
  twin.powerCycle();
  await assert.rejects(verify(), LAPSE);
});

Deno.test("a register may clear itself unless the bench says that it holds", async () => {
  const { it, twin, verify } = await probed(OVEN);
  await it.write("dose", 1);
  twin.answer(frame("03 05 00 00 00 00 CRC"));
  await verify();
  await it.write("dose", 1);
  const unwritable = "model: modbus, address: 1, registers: " +
    "{ a: { table: holding, address: 0, type: uint16, holds: true } }";
  assert.throws(() => simulated(unwritable), /holds: it needs writable/);
});

Deno.test("a write that moves no output drives none", async () => {
  const calls = [
    [`${SOURCE}, allow: [baud]`, (it) => it.configure({ baud: 19200 })],
    [JJ, (it) => it.configure({ softStart: 2 }).then(() => it.configure({ display: "power" }))],
    [JJ, (it) => it.learnResistance().then(() => it.learnResistance())],
    [
      OVEN.replace("bit, writable: true, safe: 0", "bit, writable: true, safe: none"),
      (it) => it.write("dose", 1),
    ],
  ];
  for (const [entry, call] of calls) {
    const { it, makeSafe } = await probed(entry);
    await call(it);
    assert.deepEqual((await makeSafe()).outputs, []);
  }
});

Deno.test("a JJ may be stopped by another's broadcast, but only by one that came after run()", async () => {
  const more = "  other: { bus: main, model: chino-jj, address: 9, allow: [broadcastStop] }";
  const { it, device, twin, verify } = await probed(JJ, { more });
  await it.run();
  await device("other").broadcastStop();
  await verify();
  await it.run();
  twin.answer(frame("02 05 03 E9 FF 00 CRC"));
  await assert.rejects(verify(), LAPSE);
});
