import assert from "node:assert/strict";
import { fromLatin1, toLatin1 } from "../../../lib/base/bytes.ts";
import { parseBench } from "../../../lib/bench/bench_file.ts";
import { Lines } from "../../../lib/bench/drivers/lines.ts";
import { callDirectly } from "../../../lib/cli/tools/direct_call.ts";
import { openPty } from "../../../lib/line/port/pty.ts";
import { judge } from "../../../lib/verdict/judge.ts";
import { benchOf } from "../../support/devices.ts";
import { attached, IDENTITY, SUPPLY, Supply } from "../../support/scpi.ts";

async function task({ drivers }, task, output, priority = "normal") {
  return (await drivers.perform({ id: 1, device: "it", task, output, priority })).error;
}

Deno.test("scpi: numbers, bits and patterns are read, and nothing else passes a limit", async () => {
  const { it, instrument: { state } } = attached();
  const reading = { value: 109.45, unit: "mA", status: "ok", uncertainty: 3.0945 };
  assert.deepEqual(await it.read("current"), reading);
  const bad = { "+9.90000000E+37": "over", "-9.9E37": "under", INF: "over", "9.91E37": "ok" };
  for (const reply of [...Object.keys(bad), "NAN"]) {
    state["MEAS:CURR"] = reply;
    const { value, status } = await it.read("current");
    assert.deepEqual([value, status], [NaN, bad[reply] ?? "ok"], reply);
    for (const limits of [{ min: 0 }, { max: 1 }]) {
      assert.equal(judge({ value: null, status }, limits).outcome, "fail");
    }
  }
  for (const reply of ["", "1,2", "1 A", "0x10", "1.5E", "1;2", '-113,"Undefined header"']) {
    state["MEAS:CURR"] = state.OUTP = reply;
    const message = RegExp(`the reply ${RegExp.escape(JSON.stringify(reply))} is no value of`);
    await assert.rejects(it.read("current"), { kind: "bad-reply", message });
    await assert.rejects(it.read("output"), { kind: "bad-reply", message });
  }
  state.CONF = state["DISP:TEXT"] = '-113, "Undefined header", 5,';
  await assert.rejects(it.read("range"), /Undefined header/);
  await assert.rejects(it.readText("banner"), /Undefined header/);
  for (const [reply, bit] of [["0x12", 1], ["4.0000E+03", 0], ["+3", 1], ["2.5", NaN]]) {
    state.STAT = reply;
    assert.equal((await it.read("limiting")).value, bit, reply);
  }
  state.CONF = '"VOLT +1.0E+01,+3.0E-06"';
  assert.equal((await it.read("range")).value, 10);
  state.OUTP = "ON";
  assert.deepEqual([await it.readText("output"), (await it.read("output")).value], ["on", 1]);
  state.OUTP = "7";
  await assert.rejects(it.readText("output"), /"7" is no value of output/);
  assert.equal(await it.query("*idn?"), IDENTITY);
});

Deno.test("scpi: a value stays a value, and keeps its digits", async () => {
  const { it, instrument } = attached(`${SUPPLY}, output: { volts: { max: 26 } }`);
  for (const text of ["a\nOUTP 1", "a\r", 'a";OUTP 1;"', "\0", "\u008a", "»"]) {
    for (const name of ["banner", "label"]) {
      await assert.rejects(it.write(name, text), { kind: "refused" });
    }
  }
  for (const text of ['"', "'", "#15", "a,b", "a?", ""]) {
    await assert.rejects(it.write("label", text), { kind: "refused" });
  }
  await assert.rejects(it.write("volts", "1;OUTP 1"), { kind: "usage" });
  await assert.rejects(it.write("volts", 27), /0 to 26 V/);
  await assert.rejects(it.write("output", "1;*RST"), { kind: "refused" });
  await assert.rejects(it.send("A\nB"), { kind: "refused" });
  await assert.rejects(attached(SUPPLY.replace("query, send", "")).it.query("A?"), /protected/);
  assert.deepEqual(instrument.heard, []);
  await it.write("banner", `$& "it's"`);
  assert.equal(await it.readText("banner"), `$& "it's"`);
  await it.write("label", 17);
  await it.write("volts", 1.25e-7);
  await it.write("output", true);
  assert.deepEqual(instrument.settings, [
    `DISP:TEXT "$& ""it's"""`,
    "LAB 17",
    "VOLT 1.25E-7",
    "OUTP 1",
  ]);
});

for (const identity of ["PS-30", "none"]) {
  Deno.test(`scpi: with identity ${identity}, a setting gets its own errors only`, async () => {
    const { it, instrument } = attached(SUPPLY.replace("PS-30", identity) + ", setup: [SYST:REM]");
    instrument.errors.push(...Array(5).fill('-410,"Query INTERRUPTED"'), "-350 Queue overflow");
    await it.write("volts", 5);
    await assert.rejects(it.read("range"), { kind: "no-reply" });
    await it.write("volts", 6);
    await assert.rejects(it.write("volts", 25), { kind: "exception", message: /25: -222,"Data/ });
    await it.send("MEAS:CURR?").catch((error) => assert.fail(error.message));
    assert.equal((await it.read("volts")).value, 6);
    assert.deepEqual(instrument.settings, ["SYST:REM", "VOLT 5", "VOLT 6", "VOLT 25"]);
  });
}

Deno.test("scpi: a setting whose outcome is unknown is sent once", async () => {
  const { it, instrument, line } = attached();
  line.treat = (reply) => instrument.settings.length ? [] : [[5, reply + "\r\n"]];
  await assert.rejects(it.write("label", "GO"), /outcome of LAB GO is unknown/);
  assert.deepEqual(instrument.settings, ["LAB GO"]);
});

Deno.test("scpi: another instrument is sent nothing, and a silent one its safe state", async () => {
  const other = attached(`${SUPPLY}, setup: [SYST:REM]`);
  other.instrument.state["*IDN"] = "ACME,HV-3000,1,1";
  await assert.rejects(other.it.write("volts", 1), /another instrument answers.*HV-3000/);
  assert.match((await task(other.afresh(), "secure", "output", "quick")).message, /HV-3000/);
  assert.deepEqual(other.instrument.settings, []);

  for (const pieces of [() => [], (reply) => [[900, reply + "\n"]]]) {
    const mute = attached(`${SUPPLY}, setup: [SYST:REM]`);
    mute.line.treat = pieces;
    assert.equal(await task(mute, "secure", "output", "quick"), undefined);
    assert.equal(await task(mute, "secure", "volts", "quick"), undefined);
    assert.deepEqual(mute.instrument.heard, ["*IDN?", "SYST:REM", "OUTP 0", "VOLT 0"]);
    assert.equal((await task(mute, "confirm", "output")).kind, "no-reply");
  }
});

Deno.test("scpi: safe state does not wait to be in step, and a late 0 confirms nothing", async () => {
  const rig = attached();
  const { it, instrument, line } = rig;
  await it.write("volts", 5);
  await it.write("output", "on");
  instrument.state["MEAS:CURR"] = "0";
  line.treat = (reply, query) => [[query === "MEAS:CURR?" ? 150 : 5, reply + "\n"]];
  await assert.rejects(it.read("current"), { kind: "no-reply" });
  Object.defineProperty(instrument.state, "OUTP", { get: () => "1", set() {} });
  instrument.heard = [];
  const { outputs } = await rig.makeSafe();
  assert.deepEqual(instrument.heard.slice(0, 2), ["OUTP 0", "VOLT 0"]);
  assert.deepEqual(outputs.map(({ state, confirmed }) => [state, confirmed]), [
    ["off", false],
    ["0 V", true],
  ]);
});

Deno.test("scpi: a trip spoils the run, unless the sequence has read it", async () => {
  const trip = (rig) => rig.instrument.state.OUTP = "0";
  const on = (rig) => rig.it.write("output", "on");
  const cases = [
    [true, on, trip],
    [true, on, trip, (rig) => assert.rejects(rig.it.write("output", "off"), { excuse: "none" })],
    [true, on, trip, (rig) => assert.rejects(rig.it.send("*CLS"), { excuse: "none" })],
    [true, on, (rig) => rig.it.send("VOLT 3"), trip],
    [true, (rig) => rig.it.send("OUTP 1"), trip],
    [true, on, (rig) => assert.rejects(rig.it.send("BAD")), trip],
    [false, on, trip, (rig) => rig.it.readText("output")],
    [false, on, (rig) => rig.it.send("OUTP 0")],
  ];
  for (const [i, [spoils, ...acts]] of cases.entries()) {
    const rig = attached();
    for (const act of acts) await act(rig);
    assert.equal((await task(rig, "verify"))?.excuse, spoils ? "none" : undefined, `case ${i}`);
  }
  const free = attached(SUPPLY.replace('safe: "off"', 'safe: "off", holds: false'));
  await on(free);
  trip(free);
  assert.equal(await task(free, "verify"), undefined);
  await free.it.query("MEAS:CURR?");
  assert.deepEqual([...free.drivers.stateOf("it").touched.outputs], ["output", "volts"]);
});

Deno.test("scpi: a read-back may be rounded, but not to a trip", async () => {
  const cases = [[5.0049, "5.00", true], [5.0012, "+5.00100000E+00", true], [
    0.0014,
    "0.001",
    true,
  ]];
  cases.push([0.4, "0", false], [5, "4.90", false], [12, "1E+01", false], [
    1e-5,
    "+0.0E+00",
    false,
  ]);
  for (const [value, reply, holds] of cases) {
    const rig = attached();
    await rig.it.write("volts", value);
    rig.instrument.state.VOLT = reply;
    assert.equal(await task(rig, "verify") === undefined, holds, `${value} as ${reply}`);
  }
});

Deno.test("scpi: a point that cannot work is refused with its reason", () => {
  const mistakes = {
    'set: "A {value}"': /needs a safe value, or safe: none/,
    'set: "A {value}", safe: 0': /could never be confirmed/,
    "set: A, safe: none": /must hold \{value\}/,
    'query: A?, set: "A {value}", max: 1, safe: 2': /must be -Infinity to 1/,
    'query: A?, set: "A {value}", choices: { a: 1 }, safe: b': /choice's name/,
    "query: A?, choices: { a: 1, b: ON }": /read back alike/,
    'query: "A?\\nB"': /one line/,
    "query: A?, pattern: a": /needs a group/,
    'query: A?, pattern: "("': /regular expression/,
  };
  for (const [point, message] of Object.entries(mistakes)) {
    assert.throws(() => benchOf(`model: scpi, points: { p: { ${point} } }`), message);
  }
});

/** Gives a supply the bytes that come, and sends its replies in two pieces. */
function serve(supply, write) {
  let rest = "";
  return async (bytes) => {
    const lines = (rest + toLatin1(bytes)).split("\n");
    rest = lines.pop();
    for (const reply of lines.map((line) => supply.answer(line))) {
      if (reply === undefined) continue;
      for (const piece of [reply, "\r\n"]) await write(fromLatin1(piece));
    }
  };
}

async function converse(port, supply) {
  const bench = parseBench(
    `buses: { b: { port: "${port}", timeout: 5000 } }\ndevices:\n  it: { bus: b, ${SUPPLY} }`,
    "bench.yaml",
  );
  const call = (method, ...args) => callDirectly(bench, new Lines(), "it", { method, args });
  assert.equal((await call("read", "current")).value.value, 109.45);
  assert.deepEqual((await call("write", "output", "on")).driven, ["output"]);
  assert.deepEqual(supply.settings, ["OUTP 1"]);
}

Deno.test("scpi: over TCP", async () => {
  const supply = new Supply();
  const server = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  const serving = (async () => {
    for await (const socket of server) {
      socket.setNoDelay(true);
      const hear = serve(supply, (bytes) => socket.write(bytes));
      for await (const bytes of socket.readable) await hear(bytes);
    }
  })();
  await converse(`tcp://127.0.0.1:${server.addr.port}`, supply).finally(() => server.close());
  await serving;
});

Deno.test({ name: "scpi: over a pty", ignore: Deno.build.os !== "linux" }, async () => {
  const supply = new Supply();
  const pty = openPty({ data: serve(supply, (bytes) => pty.write(bytes)), lost() {} });
  await converse(pty.path, supply).finally(() => pty.close());
});
