// A reading counts only if the instrument is in the state that the run has set.
import assert from "node:assert/strict";
import { sleep } from "../../../lib/base/clock.ts";
import { reportHtml } from "../../../lib/records/report/html/report.ts";
import { attached, Supply } from "../../support/scpi.ts";
import { simulate } from "../../support/run.ts";

const TCP = "tcp://meter.invalid:5025";
const POINTS = `points: {
    function: { query: "FUNC?", set: "FUNC {value}", choices: { V: VOLT, A: CURR }, safe: none },
    trigger: { set: "TRIG {value}", safe: none },
    volts: { query: "MEAS:VOLT?" },
    reading: { query: "READ?" } }`;
const CHECKED = "setup: [{ send: FUNC CURR, query: FUNC?, expect: CURR }]";

/** It reads 80 in amps, and 1 in volts, which is how it starts. */
class Meter extends Supply {
  state = { "*IDN": "ACME,DM-1,0017,1.02", "FUNC": "VOLT", "MEAS:VOLT": "1" };

  answer(line) {
    this.state.READ = this.state.FUNC === "CURR" ? "80" : "1";
    if (line === "MEAS:VOLT?") this.state.FUNC = "VOLT";
    return super.answer(line);
  }
}

function meter(keys, port = TCP) {
  const rig = attached(`model: scpi, allow: [send], ${keys}, ${POINTS}`, new Meter(), port);
  return {
    ...rig,
    read: async () => (await rig.it.read("reading")).value,
    verify: async () =>
      (await rig.drivers.perform({ id: 1, device: "it", task: "verify", priority: "normal" }))
        .error,
    async reboot({ hangsUp = port === TCP } = {}) {
      rig.instrument.state.FUNC = "VOLT";
      if (hangsUp) rig.line.hangUp();
      await sleep(rig.clock, 3000);
    },
  };
}

Deno.test("scpi: a new connection gets the set-up and the sequence's settings again", async () => {
  for (const [keys, isSet] of [["setup: [FUNC CURR]"], [CHECKED], ["setup: [FUNC VOLT]", true]]) {
    const rig = meter(keys);
    if (isSet) await rig.it.write("function", "A");
    assert.equal(await rig.read(), 80);
    await rig.reboot();
    assert.equal(await rig.read(), 80, keys);
    assert.equal(await rig.verify(), undefined);
  }
});

Deno.test("scpi: what cannot be restored on a new connection is an error", async () => {
  for (const act of [(it) => it.send("FUNC CURR"), (it) => it.write("trigger", 1)]) {
    const rig = meter("identity: DM-1");
    await act(rig.it);
    await rig.reboot();
    await assert.rejects(rig.read(), { excuse: "none", message: /neither read back nor restored/ });
  }
  const swapped = meter("identity: DM-1");
  await swapped.read();
  swapped.instrument.state["*IDN"] = "ACME,DM-1,0018,1.02";
  await swapped.reboot();
  await assert.rejects(swapped.read(), /another instrument answers.*0017.*0018/);

  const supply = attached(undefined, undefined, TCP);
  await supply.it.write("output", "on");
  supply.instrument.state.OUTP = "0";
  supply.line.hangUp();
  await assert.rejects(supply.it.read("current"), { excuse: "none" });
  assert.deepEqual(supply.instrument.settings, ["OUTP 1"]);
});

Deno.test("scpi: a restart with no new connection is found before a reading and a pass", async () => {
  for (const port of ["test", TCP]) {
    const rig = meter(CHECKED, port);
    await rig.read();
    await rig.reboot({ hangsUp: false });
    await assert.rejects(rig.read(), {
      excuse: "none",
      message: /FUNC\? gives "VOLT", not "CURR"/,
    });
  }
  const last = meter(CHECKED, "test");
  await last.read();
  last.instrument.state.FUNC = "VOLT";
  assert.match((await last.verify()).message, /lost its set-up/);
  const never = meter("setup: [{ send: FUNC FRES, query: FUNC?, expect: RES }]");
  await assert.rejects(never.read(), /did not take its set-up/);
});

Deno.test("scpi: a setting with no safe value is read back, and MEASure may change it", async () => {
  const deaf = meter("identity: DM-1");
  Object.defineProperty(deaf.instrument.state, "FUNC", { get: () => "VOLT", set() {} });
  await deaf.it.write("function", "A");
  await assert.rejects(deaf.read(), /function reads back V, not A/);

  const rig = meter("identity: DM-1");
  await rig.it.write("function", "A");
  await rig.read();
  await rig.it.read("volts");
  assert.equal(await rig.verify(), undefined);
});

const BENCH = `buses: { lan: { port: a }, usb: { port: b } }
devices:
  dmm:
    model: scpi
    bus: lan
    local: "SYST:LOC"
    points:
      function: { query: "FUNC?", set: "FUNC {value}", choices: { V: VOLT, R: RES }, safe: none }
  psu: { model: scpi, bus: usb, profile: rigol-dp832 }`;
const run = (body, faults) =>
  simulate(body + `t.measure("good", 1, { min: 0 });`, {
    devices: { dmm: "scpi", psu: "scpi" },
    files: { "bench.yaml": BENCH },
    faults,
  });

Deno.test("a run that drives no output reads its settings back, and ends in local control", async () => {
  const { verdict, error, events } = await run(`await dmm.write("function", "R");`, [
    "dmm:function=0",
  ]);
  assert.deepEqual([verdict, /did not hold/.test(error.message)], ["error", true]);
  const released = events.filter(({ duty }) => duty === "release").map(({ id }) => id);
  const last = events.filter(({ type }) => type === "sent").slice(-2);
  assert.deepEqual(last.map(({ id }) => id).sort(), released.sort());
  for (const { bytes } of last) assert.equal(bytes, "53 59 53 54 3A 4C 4F 43 0A");
});

Deno.test("a trip that the sequence accepts by reading it is in the result and the report", async () => {
  const body = `await psu.write("output1", "on"); t.log(await psu.readText("output1"));`;
  const result = await run(body, ["psu:output1=0"]);
  assert.equal(result.verdict, "pass");
  assert.match(result.warnings[0].text, /^psu: output1 was set to on, but reads off\. .*accepted/);
  assert.match(await reportHtml(result), /<p class="warning">psu: output1 was set to on/);
  assert.equal((await run(body)).warnings, undefined);
});
