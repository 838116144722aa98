import assert from "node:assert/strict";
import { sleep } from "../../../lib/base/clock.ts";
import { scripted, simulated } from "../../support/devices.ts";

const METER = "model: cdaq1416d, address: 1";
const SETUP = "01 04 01 20 00 05 CRC";
// Channel 2 measures current and the rest voltage.
const HEX = [SETUP, "01 04 0A 00 01 00 00 00 01 00 01 00 00 CRC"];
const BCD = [SETUP, "01 04 0A 00 01 00 00 00 01 00 01 00 01 CRC"];
const ALL = "01 04 01 40 00 04 CRC";

const EXAMPLES = [
  [1, HEX, "01 04 01 30 00 01 CRC", "01 04 02 3F 4B CRC", 1.23621, "V", "ok"],
  [1, BCD, "01 04 01 30 00 04 CRC", "01 04 08 2B 00 01 07 09 04 04 09 CRC", 1.79449, "V", "ok"],
  [1, HEX, "01 04 01 30 00 01 CRC", "01 04 02 80 00 CRC", 2.50004, "V", "ok"],
  [1, BCD, "01 04 01 30 00 04 CRC", "01 04 08 2B 00 02 05 00 00 00 00 CRC", 2.5, "V", "ok"],
  [2, HEX, "01 04 01 34 00 01 CRC", "01 04 02 99 C9 CRC", 12.01465, "mA", "ok"],
  [2, BCD, "01 04 01 34 00 04 CRC", "01 04 08 2B 01 02 00 01 04 00 00 CRC", 12.014, "mA", "ok"],
  [3, HEX, "01 04 01 38 00 01 CRC", "01 04 02 FF FF CRC", 5, "V", "over"],
  [3, BCD, "01 04 01 38 00 04 CRC", "01 04 08 2B 00 05 00 00 00 00 00 CRC", 5, "V", "over"],
  [4, HEX, "01 04 01 3C 00 01 CRC", "01 04 02 00 00 CRC", 0, "V", "under"],
  [4, BCD, "01 04 01 3C 00 04 CRC", "01 04 08 2B 00 00 00 00 00 00 00 CRC", 0, "V", "under"],
  // Not in the manual: one code below full scale may be clipped, and two below is not.
  [2, HEX, "01 04 01 34 00 01 CRC", "01 04 02 FF FE CRC", 19.99969, "mA", "over"],
  [2, HEX, "01 04 01 34 00 01 CRC", "01 04 02 FF FD CRC", 19.99939, "mA", "ok"],
  [2, BCD, "01 04 01 34 00 04 CRC", "01 04 08 2B 01 09 09 09 09 07 00 CRC", 19.9997, "mA", "over"],
];

for (const [channel, setup, request, reply, value, unit, status] of EXAMPLES) {
  Deno.test(`${reply} reads ${value} ${unit}, ${status}`, async () => {
    using rig = scripted(METER, [setup, [request, reply]]);
    const { uncertainty: _, ...reading } = await rig.it.read(channel);
    assert.deepEqual(reading, { value, unit, status });
  });
}

Deno.test("the twin gives the manual's frames at the ends of its range", () => {
  const { answers } = simulated(METER, {
    more: "simulation:\n  inputs: { it.3: 5.1, it.di1: 1, it.di3: 1 }",
  });
  answers("01 04 01 38 00 01 CRC", "01 04 02 FF FF CRC");
  answers("01 04 01 3C 00 01 CRC", "01 04 02 00 00 CRC");
  answers("01 04 01 2F 00 01 CRC", "01 04 02 00 05 CRC");
  answers("01 04 01 38 00 04 CRC", "01 84 03 CRC");
  answers("01 06 01 24 00 01 CRC", "01 06 01 24 00 01 CRC");
  answers("01 04 01 38 00 04 CRC", "01 04 08 2B 00 05 00 00 00 00 00 CRC");
  answers(ALL, "01 84 02 CRC");
  answers("01 06 01 20 00 02 CRC", "01 86 03 CRC");
  answers("01 03 00 00 00 03 CRC", "01 03 06 00 01 00 06 00 00 CRC");
  simulated("model: cdaq1416, address: 1").answers("01 04 01 2F 00 01 CRC", "01 84 02 CRC");
});

Deno.test("the manual's frames for all channels, and for the digital inputs", async () => {
  using rig = scripted(METER, [
    [SETUP, "01 04 0A 00 01 00 01 00 01 00 01 00 00 CRC"],
    [ALL, "01 04 08 00 00 40 00 80 00 FF FF CRC"],
    ["01 04 01 2F 00 01 CRC", "01 04 02 00 05 CRC"],
  ]);
  assert.deepEqual((await rig.it.readAll()).map(({ value }) => value), [0, 1.25002, 2.50004, 5]);
  assert.deepEqual(await rig.it.readDigital(), [true, false, true, false]);
});

for (
  const [why, refusal] of [["an exception", [[ALL, "01 84 02 CRC"]]], ["silence", [[ALL], [ALL], [
    ALL,
  ]]]]
) {
  Deno.test(`readAll falls back to four reads on ${why}, and remembers`, async () => {
    const four = ["30", "34", "38", "3C"].map((
      low,
    ) => [`01 04 01 ${low} 00 01 CRC`, "01 04 02 33 33 CRC"]);
    using rig = scripted(METER, [HEX, ...refusal, ...four, ...four]);
    assert.deepEqual((await rig.it.readAll()).map(({ value }) => value), [1, 4, 1, 1]);
    await rig.it.readAll();
  });
}

Deno.test("readAll works in BCD and on old firmware, against the twin", async () => {
  const { it } = simulated(METER, {
    faults: ["it:firmware=1"],
    more: "simulation:\n  inputs: { it.2: 2 }",
  });
  assert.ok(Math.abs((await it.readAll())[1].value - 2) < 0.0061);
  await it.setFormat("bcd");
  assert.ok(Math.abs((await it.readAll())[1].value - 2) < 0.0061);
});

for (const high of ["01", "02"]) {
  Deno.test(`a mode is written only where it differs, and its reply may say ${high}`, async () => {
    using rig = scripted(METER, [
      HEX,
      ["01 06 01 20 00 00 CRC", `01 06 ${high} 20 00 00 CRC`],
      [SETUP, "01 04 0A 00 00 00 00 00 01 00 01 00 00 CRC"],
    ]);
    await rig.it.setMode(2, "current");
    await rig.it.setMode(1, "current");
    await rig.it.setMode(1, "current");
  });
}

Deno.test("a mode that does not read back, and a byte that is no digit, are errors", async () => {
  const write = "01 06 01 20 00 00 CRC";
  using rig = scripted(METER, [BCD, [write, write], BCD, [
    "01 04 01 30 00 04 CRC",
    "01 04 08 2B 00 12 00 00 00 00 00 CRC",
  ]]);
  await assert.rejects(rig.it.setMode(1, "current"), { kind: "bad-reply", message: /reads back/ });
  await assert.rejects(rig.it.read(1), /not a sign and seven BCD digits/);
});

Deno.test("uncertainty is the manual's volts, and for current those over 250 Ω plus 0.1 %", async () => {
  for (
    const [model, volts, milliamps] of [["cdaq1416", 0.0061, 0.0364], ["cdaq1416b", 0.0046, 0.0304]]
  ) {
    const reads = ["30", "34"].map((low) => [`01 04 01 ${low} 00 01 CRC`, "01 04 02 99 99 CRC"]);
    using rig = scripted(`model: ${model}, address: 1`, [HEX, ...reads]);
    assert.equal((await rig.it.read(1)).uncertainty, volts);
    assert.equal((await rig.it.read(2)).uncertainty, milliamps);
  }
});

Deno.test("address and baud rate are protected, and each follows a write-enable", async () => {
  const echoed = (request) => [request, request];
  const enable = echoed("01 06 00 02 00 01 CRC");
  using rig = scripted(`${METER}, allow: [address, baud]`, [
    HEX,
    enable,
    echoed("01 06 00 00 00 07 CRC"),
    enable,
    echoed("01 06 00 01 00 0A CRC"),
    ["01 03 00 00 00 03 CRC", "01 03 06 00 07 00 0A 00 01 CRC"],
  ]);
  await rig.probe();
  await assert.rejects(rig.it.configure({ address: 7, baud: 1200 }), /one of 4800, 9600/);
  await rig.it.configure({ address: 7, baud: 115200 });
  using protectedNames = scripted(METER, []);
  await assert.rejects(protectedNames.it.configure({ address: 7 }), /allow: \[address\]/);
});

Deno.test("the twin takes an address within 10 s of write-enable, and uses it after a power cycle", async () => {
  const { answers, twin, clock } = simulated(METER);
  const [enable, address] = ["01 06 00 02 00 01 CRC", "01 06 00 00 00 07 CRC"];
  answers(enable, enable);
  await sleep(clock, 10_001);
  answers(address, "01 86 03 CRC");
  answers(enable, enable);
  answers(address, address);
  answers("07 03 00 00 00 03 CRC", undefined);
  twin.powerCycle();
  answers("07 03 00 00 00 03 CRC", "07 03 06 00 07 00 06 00 00 CRC");
});
