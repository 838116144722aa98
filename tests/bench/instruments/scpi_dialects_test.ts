// Instruments that depart from SCPI, and replies that are no text.
import assert from "node:assert/strict";
import { fromLatin1 } from "../../../lib/base/bytes.ts";
import { VirtualClock } from "../../../lib/base/virtual_clock.ts";
import { wrongSerial } from "../../../lib/bench/calibration.ts";
import { benchOf, harness, simulated } from "../../support/devices.ts";
import { attached, SUPPLY, Supply } from "../../support/scpi.ts";

const NO_MARKER = SUPPLY.replace("identity: PS-30", "identity: none, errorQuery: none");

const verify = async ({ drivers }) =>
  (await drivers.perform({ id: 1, device: "it", task: "verify", priority: "normal" })).error;

/** It answers each setting. */
function answering(ack) {
  const supply = new Supply();
  const answer = supply.answer.bind(supply);
  supply.answer = (line) => answer(line) ?? (supply.errors.pop() ? "E01" : ack);
  return supply;
}

Deno.test("scpi: with ack, each setting must be acknowledged", async () => {
  for (const entry of [SUPPLY, NO_MARKER]) {
    const rig = attached(`${entry}, ack: OK, setup: [ADR 6]`, answering("OK"));
    await rig.it.write("volts", 12);
    await rig.it.write("output", "on");
    assert.equal((await rig.it.read("current")).value, 109.45);
    await assert.rejects(rig.it.write("volts", 25), {
      kind: "exception",
      message: /"E01", not "OK"/,
    });
    assert.equal(await verify(rig), undefined);
    assert.deepEqual((await rig.makeSafe()).outputs.map((one) => one.confirmed), [true, true]);
  }
  const { it, twin } = simulated(`${NO_MARKER}, ack: OK`);
  await it.write("volts", 12);
  assert.deepEqual([(await it.read("volts")).value, twin.output("volts")], [12, 12]);
});

Deno.test("scpi: without ack, replies that an acknowledgement has shifted are an error", async () => {
  for (const ack of ["OK", "0", "5"]) {
    const rig = attached(NO_MARKER.replaceAll("safe: 0", "safe: 0, holds: false"), answering(ack));
    rig.line.treat = (reply) => [[30, reply + "\n"]];
    await rig.it.write("volts", 12);
    const errors = [];
    for (const name of ["volts", "current"]) {
      await rig.it.read(name).catch((one) => errors.push(one));
    }
    errors.push(await verify(rig));
    assert.match(errors.find((one) => one?.excuse === "none")?.message, /shifted.*ack: "OK"/, ack);
  }
  const paused = attached(`${NO_MARKER}, pauseAfterWrite: 20`, answering("OK"));
  for (const volts of [5, 12]) {
    await paused.it.write("volts", volts);
    assert.equal((await paused.it.read("volts")).value, volts);
  }
  assert.equal(await verify(paused), undefined);
});

Deno.test("scpi: a reply whose bytes would be altered is an error", async () => {
  const { it, instrument: { state } } = attached();
  const altered = [
    "#14\x80\x81\xfe\xff",
    "#14ab\nc",
    "#14abc ",
    "#13ab\r",
    "#14ab\0\0",
    "#12\xc2\xb0",
  ];
  for (const block of [...altered, ":CURV #13ab\t", "\x01\x02 ", "\xfe\x10"]) {
    state.CURV = state["DISP:TEXT"] = block;
    await assert.rejects(it.query("CURV?"), { kind: "bad-reply" }, JSON.stringify(block));
    await assert.rejects(it.readText("banner"), { kind: "bad-reply" });
  }
  for (const text of ["#15hello", "#HFF", "Unit #12 ready", "\x02ok\x03"]) {
    state.CURV = text;
    assert.equal(await it.query("CURV?"), text);
  }
});

Deno.test("scpi: an endless reply is an error, and little of it is recorded", async () => {
  for (const piece of ["1.0,".repeat(4096), "1.0\n2.0\n".repeat(2048)]) {
    const clock = new VirtualClock();
    const opener = () => (listener) => {
      const flood = () =>
        clock.now() < 60_000 && clock.at(clock.now() + 2, () => {
          listener.data(bytes);
          if (!isOver) flood();
        });
      flood();
      return Promise.resolve({ write() {}, close: () => Promise.resolve() });
    };
    const bytes = fromLatin1(piece);
    let [heard, isOver] = [0, false];
    const observe = ({ bytes = "" }) => heard += bytes.length;
    const rig = harness(benchOf(SUPPLY), clock, opener, observe);
    await assert.rejects(rig.it.read("current"), { kind: "bad-reply" });
    rig.drivers.stateOf("it").touched.outputs.add("output");
    assert.equal((await rig.makeSafe()).outputs[0].confirmed, false);
    isOver = true;
    assert.ok(heard < 8e6, `${heard} characters of hex`);
  }
});

Deno.test("scpi: a value under invalid satisfies no limit", async () => {
  const { it, instrument } = attached(SUPPLY.replace("scale: 1000", "invalid: [1e9, -1, OPEN]"));
  for (
    const [reply, value] of [["1E+9", NaN], ["-1.0E9", NaN], ["open", NaN], ["-1", NaN], ["1", 1]]
  ) {
    instrument.state["MEAS:CURR"] = reply;
    assert.equal((await it.read("current")).value, value, reply);
  }
});

Deno.test("scpi: a query that drives an output has it made safe", async () => {
  const entry = SUPPLY.replace("scale: 1000", "drives: [output]");
  const { it, twin, makeSafe } = simulated(entry);
  await it.read("current");
  assert.equal(twin.output("output"), 1);
  assert.equal((await makeSafe()).outputs[0].confirmed, true);
  assert.equal(twin.output("output"), 0);
  assert.throws(() => benchOf(entry.replace("[output]", "[banner]")), /no other point with a safe/);
});

Deno.test("scpi: any terminator, another for replies, and NUL padding", async () => {
  for (
    const [keys, sent, end] of [
      ['terminator: "\\0"', "\0", "\0\0\0"],
      ['terminator: "!", replyTerminator: "\\r"', "!", "\r"],
      ['terminator: "\\r", replyTerminator: "\\x03>"', "\r", "\x03>"],
      ['terminator: "\\n"', "\n", "\0\0\r\n\0"],
    ]
  ) {
    const { it, line } = attached(`${SUPPLY}, ${keys}`);
    line.treat = (reply) => [...reply + end].map((character) => [0.1, character]);
    assert.equal((await it.read("current")).value, 109.45, keys);
    assert.equal(line.written[0], `*IDN?${sent}`);
    const twin = simulated(`${SUPPLY}, ${keys}`);
    await twin.it.write("volts", 5);
    assert.equal((await twin.it.read("volts")).value, 5, keys);
  }
  await assert.rejects(simulated(`${SUPPLY}, terminator: "!"`).it.write("banner", "a!b"), {
    kind: "refused",
  });
  assert.throws(() => benchOf(`${SUPPLY}, terminator: '\\x03'`), /double quotes/);
});

Deno.test("scpi: numberFormat pads a setting, and refuses one that does not fit", async () => {
  const entry = (format) => SUPPLY.replace("min: 0, max: 30", `numberFormat: ${format}`);
  const { it, instrument } = attached(entry('"00.00"'));
  for (const value of [5, 0.1 + 0.2, 12.34]) await it.write("volts", value);
  for (const value of [100, 5.125, -1]) {
    await assert.rejects(it.write("volts", value), { kind: "refused", message: /does not fit/ });
  }
  assert.deepEqual(instrument.settings, ["VOLT 05.00", "VOLT 00.30", "VOLT 12.34"]);
  const signed = attached(entry("+000"));
  await signed.it.write("volts", -7);
  assert.deepEqual(signed.instrument.settings, ["VOLT -007"]);
  assert.throws(() => benchOf(entry('"%5.2f"')), /must be zeros/);
});

Deno.test("an identity with spaces between its fields is compared with the calibration", () => {
  const device = { identity: "GPD-3303S", calibration: { serial: "EN0017" } };
  for (
    const [identity, isWrong] of [
      ["ACME PS-30 EN0017 1.02", false],
      ["ACME PS-30 EN0018 1.02", true],
      ["GW Instek GPD-3303S EN0018 V2.0", true],
      ["ACME Inc., PS-30\tEN0018", true],
      ["GW Instek GPD-3303S V2.0", false],
      ["Thurlby Thandar PL303 V1.02", false],
      ["BK Precision 9129B V1.09-1.04", false],
      ["BK Precision 9129B 0018 V1.09", true],
      ["ACME HMP4040 HW50020001 SW2.51", false],
      ["ACME Instruments Model 2000 A20", false],
      ["ACME Supply EN0018 1.02", true],
      ["ACME Supply 60220301 1.02", true],
    ]
  ) assert.equal(wrongSerial("psu", device, identity) !== undefined, isWrong, identity);
});
