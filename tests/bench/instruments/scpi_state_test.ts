// A reading counts only if the instrument is in the state that the run has set.
import assert from "node:assert/strict";
import { sleep } from "../../../lib/base/clock.ts";
import { isExpected } from "../../../lib/bench/instruments/scpi/replies.ts";
import { reportHtml } from "../../../lib/records/report/html/report.ts";
import { secureBench } from "../../../lib/safety/secure_bench.ts";
import { attached, IDENTITY, SUPPLY, Supply } from "../../support/scpi.ts";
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

Deno.test("scpi: a restore does not hide that an earlier reading came after a reset", async () => {
  for (const port of ["test", TCP]) {
    for (const keys of [CHECKED, "identity: DM-1"]) {
      const rig = meter(keys, port);
      if (keys !== CHECKED) await rig.it.write("function", "A");
      await rig.read();
      rig.instrument.state.FUNC = "VOLT";
      const run = async () => {
        await rig.read();
        rig.line.hangUp();
        await sleep(rig.clock, 3000);
        await rig.read();
      };
      await assert.rejects(run(), { excuse: "none" }, `${port} ${keys}`);
    }
  }
});

Deno.test("scpi: nor does a command of the sequence's that puts the set-up right", async () => {
  for (const act of [(it) => it.send("FUNC CURR"), (it) => it.write("function", "A")]) {
    const rig = meter(CHECKED);
    await rig.read();
    rig.instrument.state.FUNC = "VOLT";
    await assert.rejects(rig.read().then(() => act(rig.it)), /lost its set-up/);
  }
});

Deno.test("scpi: the sequence may change what a set-up line has set, and that must hold", async () => {
  const keys = "setup: [{ send: FUNC VOLT, query: FUNC?, expect: VOLT }]";
  for (const act of [(it) => it.send("FUNC CURR"), (it) => it.write("function", "A")]) {
    const rig = meter(keys);
    await act(rig.it);
    assert.equal(await rig.read(), 80);
    assert.equal(await rig.verify(), undefined);
    await rig.reboot({ hangsUp: false });
    await assert.rejects(rig.read(), { excuse: "none" });
  }
});

Deno.test("scpi: a meter may be given another function, but no point is then misread", async () => {
  const raw = meter(CHECKED);
  const answer = raw.instrument.answer.bind(raw.instrument);
  raw.instrument.answer = (line) => answer(line.replace("CONF:", "FUNC "));
  for (const [name, reading] of [["VOLT", 1], ["CURR", 80]]) {
    await raw.it.send(`CONF:${name}`);
    assert.equal(await raw.read(), reading);
  }
  assert.equal(await raw.verify(), undefined);

  const rig = meter(CHECKED);
  await rig.read();
  await rig.it.read("volts");
  assert.equal(await rig.verify(), undefined);
  await assert.rejects(rig.read(), /lost its set-up/);
});

Deno.test("scpi: expect: CURR is not satisfied by an AC function", () => {
  for (const reply of ['"CURR"', '"CURR:DC"', "CURRENT", '"CURR +1.0E-01,+1.0E-07"']) {
    assert.ok(isExpected("CURR", reply), reply);
  }
  for (
    const reply of [
      '"CURR:AC"',
      "CURRENT:AC",
      '"CURR:AC +1.0E-01"',
      "CURR:DC:RAT",
      '"CURR AC"',
      "CURR_AC",
    ]
  ) {
    assert.ok(!isExpected("CURR", reply), reply);
  }
  assert.ok(isExpected("CURR:AC", '"CURR:AC +1.0E-01"'));
});

Deno.test("scpi: safe state waits for an output that has yet to show that it is on", async () => {
  for (const act of [(it) => it.write("output", "on"), (it) => it.send("OUTP 1")]) {
    const rig = attached();
    const { instrument, clock } = rig;
    const answer = instrument.answer.bind(instrument);
    instrument.answer = (line) =>
      line === "OUTP 1" ? void clock.at(clock.now() + 1000, () => answer(line)) : answer(line);
    await act(rig.it);
    assert.ok((await rig.makeSafe()).outputs.every(({ confirmed }) => confirmed));
    await sleep(clock, 5000);
    assert.equal(instrument.state.OUTP, "0");
  }
  const guard = attached();
  guard.clock.at(1000, () => guard.instrument.state.OUTP = "1");
  const touches = [{ device: "it", output: "output", identity: IDENTITY }];
  await secureBench(guard.bench, guard.lines(), touches, { hasJustDied: true });
  await sleep(guard.clock, 5000);
  assert.equal(guard.instrument.state.OUTP, "0");

  const prompt = attached();
  await prompt.it.write("output", "on");
  await prompt.it.read("output");
  await prompt.makeSafe();
  assert.deepEqual(prompt.instrument.settings, ["OUTP 1", "OUTP 0"]);
});

Deno.test("scpi: a guard's safe value does not wait behind the ranges of the set-up", async () => {
  const rig = attached(SUPPLY + ', setup: ["INST CH2", "CURR:RANG 30"]');
  rig.drivers.stateOf("it").touched.outputs.add("output");
  await rig.makeSafe();
  assert.deepEqual(rig.instrument.settings, ["INST CH2", "OUTP 0"]);
});

Deno.test("scpi: the other jack is read whatever the scale of either point", async () => {
  const jacks = async (points, low, high) => {
    const rig = attached(`model: scpi, profile: keysight-34461a, points: { ${points} }`);
    rig.instrument.answer = (line) =>
      ({ "*IDN?": "K,34461A,1,1", "MEAS:CURR:DC?": low, "MEAS:CURR:DC? 10": high })[line] ??
        '+0,"No error"';
    return (await rig.it.read("dcCurrent")).value;
  };
  const mA = "{ unit: mA, scale: 1000 }";
  await assert.rejects(jacks(`dcCurrent: ${mA}`, "2E-6", "0.5"), /dcCurrent10A reads 0.5 A/);
  assert.equal(await jacks(`dcCurrent: ${mA}, dcCurrent10A: ${mA}`, "0", "2E-5"), 0);
});

Deno.test("scpi: invalid is about the whole reply of a point with a bit", async () => {
  for (const [invalid, reply] of [[65535, "65535"], ['"0xFFFF"', "0xFFFF"], [65535, "#HFFFF"]]) {
    const rig = attached(
      `model: scpi, points: { a: { query: A?, bit: 0, invalid: [${invalid}] } }`,
    );
    rig.instrument.state.A = reply;
    assert.equal((await rig.it.read("a")).value, NaN);
    rig.instrument.state.A = "65533";
    assert.equal((await rig.it.read("a")).value, 1);
  }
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
