import assert from "node:assert/strict";
import { scripted, simulated } from "../../support/devices.ts";

const bit = (n, keys) => `{ reference: 40001, type: bit, bit: ${n}, writable: true, ${keys} }`;
const map = (more = "") =>
  `model: modbus, address: 1, registers: { run: ${bit(0, `safe: 0, ${more}`)},
    brake: ${bit(2, "safe: 1, invalid: [0xFFFF]")}, dose: ${bit(8, "safe: none")} }`;
const READ = "01 03 00 00 00 01 CRC";
const reads = (word) => [READ, `01 03 02 ${word} CRC`];
const lost = (word) => [`01 06 00 00 ${word} CRC`];
const writes = (word) => [...lost(word), ...lost(word)];
const line = (script, more) => scripted(map(more), script, { bus: "echo: false" });
const confirmed = async (rig) => (await rig.makeSafe()).outputs.map((one) => one.confirmed);

Deno.test("each write of a bit reads its register first, and leaves the other bits", async () => {
  using rig = line([reads("80 04"), writes("80 05"), reads("40 05"), writes("40 01")]);
  await rig.it.write("run", true);
  await rig.it.write("brake", 0);
});

Deno.test("a write that is slow to show is not undone by the next", async () => {
  using rig = line([
    ...[reads("00 01"), writes("00 00")],
    ...[reads("00 01"), reads("00 00"), writes("00 04")],
  ]);
  await rig.it.write("run", 0);
  await rig.it.write("brake", 1);
});

Deno.test("a fresh driver makes each bit safe, though the first has yet to show", async () => {
  using rig = line([
    ...[reads("80 01"), writes("80 00"), reads("80 01"), writes("80 04")],
    ...[reads("80 04"), reads("80 04")],
  ]);
  for (const name of ["run", "brake"]) rig.drivers.stateOf("it").touched.outputs.add(name);
  assert.deepEqual(await confirmed(rig), [true, true]);
});

Deno.test("safe state writes no bit blind, and says that it is not confirmed", async () => {
  for (const reply of [[], ["01 83 04 CRC"], ["01 03 02 FF FF CRC"]]) {
    const rig = line(new Array(40).fill([READ, ...reply]));
    rig.drivers.stateOf("it").touched.outputs.add("run");
    assert.deepEqual(await confirmed(rig), [false]);
    assert.deepEqual(rig.sent.filter(({ bytes }) => !bytes.startsWith("01 03")), []);
  }
});

Deno.test("a lost write of a bit is tried again from a new read", async () => {
  using rig = line([reads("80 00"), lost("80 01"), reads("00 00"), writes("00 01")]);
  await rig.it.write("run", 1);
});

Deno.test("a command's bit is never sent twice, not even with another bit", async () => {
  for (const [name, word, sent] of [["dose", "00 00", "01 00"], ["run", "01 00", "01 01"]]) {
    using rig = line([reads(word), lost(sent)]);
    await assert.rejects(rig.it.write(name, 1), /Outcome unknown/);
  }
});

Deno.test("a write to one bit notices that another has not held", async () => {
  const { it, twin, probe } = simulated(map("holds: true"));
  await probe();
  await it.write("run", 1);
  await it.write("brake", 0);
  twin.powerCycle();
  await assert.rejects(it.write("brake", 0), /run reads back 0, not 1/);
});

Deno.test("the twin keeps a register's other bits, and byteOrder moves a bit", async () => {
  const rig = simulated(map("byteOrder: low-first").replace("bit: 8", "bit: 9"));
  rig.answers(...writes("80 10"));
  await rig.it.write("run", 1);
  rig.answers(...reads("81 10"));
  assert.deepEqual(await confirmed(rig), [true]);
  rig.answers(...reads("80 10"));
});

Deno.test("a control word is changed from its own bits, and confirmed from the status word", async () => {
  using rig = line(
    [reads("00 11"), writes("00 10"), ["01 04 00 04 00 01 CRC", "01 04 02 00 01 CRC"]],
    "readAt: { reference: 30005, bit: 3 }",
  );
  rig.drivers.stateOf("it").touched.outputs.add("run");
  assert.deepEqual(await confirmed(rig), [true]);
});
