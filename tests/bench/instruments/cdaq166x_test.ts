import assert from "node:assert/strict";
import { scripted, simulated } from "../../support/devices.ts";

const SOURCE = "model: cdaq1662, address: 1";
const ACK_1 = "01 10 06 10 00 01 CRC";

// deno-fmt-ignore
const TABLE = [
  [4, "31 3A"], [5, "3D 89"], [6, "49 D8"], [7, "56 26"], [8, "62 75"], [9, "6E C3"],
  [10, "7B 12"], [11, "87 61"], [12, "93 AF"], [13, "9F FE"], [14, "AC 4C"], [15, "B8 9B"],
  [16, "C4 EA"], [17, "D1 38"], [18, "DD 87"], [19, "E9 D5"], [20, "F6 24"], [20.8, "FF FF"],
];

for (const [mA, code] of TABLE) {
  Deno.test(`the manual's table: ${mA} mA is ${code}`, async () => {
    using rig = scripted(`${SOURCE}, output: { max: 20.8 }`, [
      [`01 10 06 10 00 01 02 ${code} CRC`, ACK_1],
      ["01 04 06 10 00 01 CRC", `01 04 02 ${code} CRC`],
    ]);
    await rig.it.setCurrent(1, mA);
    assert.equal(await rig.it.setpoint(1), mA);
  });
}

const EXAMPLES = [
  ["setCurrent", [1, 4], "01 10 06 10 00 01 02 31 3A CRC", ACK_1],
  ["setCurrent", [1, 12.9994], "01 10 06 10 00 01 02 9F FC CRC", ACK_1],
  ["setCurrent", [2, 10], "01 10 06 11 00 01 02 7B 12 CRC", "01 10 06 11 00 01 CRC"],
  ["setCurrents", [[6, 17]], "01 10 06 18 00 02 04 49 D8 D1 38 CRC", "01 10 06 18 00 02 CRC"],
  ["setCurrents", [[16, 8]], "01 10 06 18 00 02 04 C4 EA 62 75 CRC", "01 10 06 18 00 02 CRC"],
];

for (const [method, args, request, reply] of EXAMPLES) {
  Deno.test(`the manual's frames for ${method}(${args}), from the driver and the twin`, async () => {
    using rig = scripted(SOURCE, [[request, reply]]);
    await rig.it[method](...args);
    simulated(SOURCE).answers(request, reply);
  });
}

Deno.test("the manual's read-backs, from the driver and the twin", async () => {
  const one = ["01 04 06 10 00 01 CRC", "01 04 02 F6 24 CRC"];
  const both = ["01 04 06 18 00 02 CRC", "01 04 04 31 3A 87 61 CRC"];
  using rig = scripted(SOURCE, [one, both]);
  assert.equal(await rig.it.setpoint(1), 20);
  assert.deepEqual(await rig.it.setpoints(), [4, 11]);
  const sim = simulated(SOURCE);
  await sim.it.setCurrent(1, 20);
  sim.answers(...one);
  await sim.it.setCurrents([4, 11]);
  sim.answers(...both);
});

Deno.test("a current or channel out of range is refused before any byte is sent", async () => {
  using rig = scripted(SOURCE, []);
  await assert.rejects(rig.it.setCurrent(1, 20.1), {
    kind: "refused",
    message: /4 to 20 mA, got 20.1/,
  });
  await assert.rejects(rig.it.setCurrent(1, 3.9), { kind: "refused" });
  await assert.rejects(rig.it.setCurrent(3, 12), { kind: "refused", message: /1 to 2/ });
  await assert.rejects(rig.it.setCurrent(1, "12"), { kind: "usage" });
  await assert.rejects(rig.it.setCurrents([12, 21]), { kind: "refused" });
  using bounded = scripted("model: cdaq1661, address: 1, output: { max: 12 }", []);
  await assert.rejects(bounded.it.setCurrent(1, 12.5), /the bench's output limits/);
  await assert.rejects(bounded.it.setCurrents([4, 4]), /no such method/);
});

Deno.test("the twin refuses what the manual does not list", () => {
  const { answers } = simulated(SOURCE);
  answers("01 06 06 10 31 3A CRC", "01 86 02 CRC");
  answers("01 04 06 10 00 02 CRC", "01 84 03 CRC");
  answers("01 04 06 12 00 02 CRC", "01 84 02 CRC");
  answers("01 01 00 00 00 01 CRC", "01 81 01 CRC");
  answers("02 04 06 10 00 01 CRC", undefined);
  answers("01 04 06 10 00 01 00 00", undefined);
  simulated("model: cdaq1661, address: 1").answers("01 04 06 11 00 01 CRC", "01 84 02 CRC");
});

Deno.test("safe state is the bench's safe value, for the driven channel only", async () => {
  using rig = scripted(`${SOURCE}, output: { safe: 5 }`, [
    ["01 10 06 11 00 01 02 93 AF CRC", "01 10 06 11 00 01 CRC"],
    ["01 10 06 11 00 01 02 3D 89 CRC", "01 10 06 11 00 01 CRC"],
    ["01 04 06 11 00 01 CRC", "01 04 02 3D 89 CRC"],
  ]);
  await rig.it.setCurrent(2, 12);
  assert.deepEqual(
    (await rig.makeSafe()).outputs.map(({ output, confirmed }) => [output, confirmed]),
    [["channel 2", true]],
  );
});

Deno.test("a read-back that differs leaves safe state unconfirmed", async () => {
  const round = [["01 10 06 10 00 01 02 31 3A CRC", ACK_1], [
    "01 04 06 10 00 01 CRC",
    "01 04 02 93 AF CRC",
  ]];
  const drive = ["01 10 06 10 00 01 02 93 AF CRC", ACK_1];
  using rig = scripted(SOURCE, [drive, ...round, ...round, ...new Array(7).fill(round[1])]);
  await rig.it.setCurrent(1, 12);
  const [{ confirmed, reason }] = (await rig.makeSafe()).outputs;
  assert.equal(confirmed, false);
  assert.match(reason, /reads back 12, not 4/);
});
