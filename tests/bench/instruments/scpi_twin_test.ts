// The twin that a profile gives, spoken to as other people's clients speak.
import assert from "node:assert/strict";
import { seededRandom } from "../../../lib/base/random.ts";
import { VirtualClock } from "../../../lib/base/virtual_clock.ts";
import { readBench } from "../../../lib/bench/bench_file.ts";
import { parseFault } from "../../../lib/bench/sim/faults.ts";
import { Simulator } from "../../../lib/bench/sim/simulator.ts";
import { Project } from "../../support/cli.ts";

const NO_ERROR = '+0,"No error"';
const UNDEFINED = '-113,"Undefined header"';

async function twinOf(keys, simulation = "{}") {
  using project = new Project({
    "bench.yaml": `buses: { a: { port: a }, b: { port: b } }
devices:
  it: { model: scpi, bus: a, ${keys} }
  dmm: { model: scpi, bus: b, profile: keysight-34461a }
simulation: ${simulation}`,
  });
  const { bench } = await readBench(project.path("bench.yaml"));
  const faults = [];
  const { twins } = new Simulator(bench, new VirtualClock(), faults);
  const raw = (text, device = "it") =>
    new TextDecoder().decode(twins.get(device).answer(new TextEncoder().encode(text)));
  return {
    twin: twins.get("it"),
    raw,
    inject: (spec) => faults.push(parseFault(spec, bench)),
    /** Each line, and its reply if it has one. */
    says(...script) {
      for (const [line, reply, device] of script) {
        assert.equal(raw(`${line}\n`, device), reply === undefined ? "" : `${reply}\n`, line);
      }
    },
  };
}

Deno.test("the twin takes any case, a leading colon, either form, `;` and CR LF", async () => {
  const { says, raw } = await twinOf("profile: rigol-dp832");
  says(
    ["*idn?", "loopcheck,DP832,SIMULATED,0"],
    [":sour2:volt 12.5;curr .25;:OUTP ch2, 1\r"],
    ["SOURce2:VOLTage?;CURRent?;*OPC?;:OUTPUT? CH2", "+1.25000000E+01;+2.50000000E-01;1;ON"],
    ["SOUR:VOLT MAX;:SOURCE1:VOLTAGE?", "+3.00000000E+01"],
    ["MEAS:VOLT? CH2;:MEAS:VOLT? CH1", "+1.25000000E+01;+0.00000000E+00"],
    ["SYSTem:ERRor?", NO_ERROR],
    ["*RST;OUTP? CH2", "OFF"],
    ["measure:voltage:dc? 10,DEF", "+0.00000000E+00", "dmm"],
  );
  assert.deepEqual([raw("*OP"), raw("C?\r"), raw("\n*OPC?\n")], ["", "", "1\n1\n"]);
});

Deno.test("the twin is silent at a mistake, and queues it", async () => {
  const { says, twin } = await twinOf("profile: rigol-dp832");
  says(
    ["SOURC1:VOLT?"],
    ["SOUR3:VOLT 2;VOLT 5.1;VOLT five;VOLT;:OUTP CH1,2;OUTP CH4,ON"],
    ...[
      UNDEFINED,
      '-222,"Data out of range"',
      '-104,"Data type error"',
      '-109,"Missing parameter"',
      '-224,"Illegal parameter value"',
      '-224,"Illegal parameter value"',
      NO_ERROR,
    ].map((error) => ["SYST:ERR?", error]),
    ["SOUR3:VOLT?", "+2.00000000E+00"],
    ["X;".repeat(30)],
    ...Array(19).fill(["SYST:ERR?", UNDEFINED]),
    ["SYST:ERR?", '-350,"Queue overflow"'],
    ["X;*CLS;SYST:ERR?", NO_ERROR],
    ["X".repeat(70_000)],
    ["SYST:ERR?;X", '-363,"Input buffer overrun"'],
  );
  twin.powerCycle();
  says(["SOUR3:VOLT?;:SYST:ERR?", `+0.00000000E+00;${NO_ERROR}`]);
});

Deno.test("points that share a query each find their value in its reply", async () => {
  const supply = await twinOf("profile: siglent-spd3303x", "{ inputs: { it.regulation1: 1 } }");
  supply.says(["OUTP CH2,ON"], ["SYST:STAT?", "0x21"]);
  const { says } = await twinOf(
    String.raw`points: {
      volts: { query: "APPL?", pattern: '^CH1,([^,]+),' },
      amps: { query: "APPL?", pattern: '^\w+,[^,]*,(\d\.\d{3})$' },
      x: { query: "POS?", pattern: 'X=(-?\d+) mm' },
      y: { query: "POS?", pattern: 'Y=(\d{4})$' },
      word: { query: "STAT?" },
      hot: { query: "STAT?", bit: 3 },
      never: { query: "ODD?", pattern: '^([a-z]+)$' } }`,
    "{ inputs: { it.volts: 5, it.amps: 0.25, it.x: -3, it.y: 42, it.word: 1, it.hot: 1 } }",
  );
  says(
    ["APPL?", "CH1,+5.00000000E+00,0.250"],
    ["POS?", "X=-3 mm,Y=0042"],
    ["STAT?", "9"],
    ["ODD?"],
    ["SYST:ERR?", '-300,"The twin cannot write this value so that the pattern matches"'],
  );
});

Deno.test("the twin follows scale, texts, set-up lines and lines of several commands", async () => {
  const { says, raw, twin } = await twinOf(`setup: ["SYST:REM;BEEP OFF"], points: {
    limit: { query: "CURR?", set: "CURR {value}", scale: 1000, max: 300, safe: 0 },
    one: { query: "INST OUT1;VOLT?", set: "INST OUT1;VOLT {value}", safe: 0 },
    two: { query: "INST OUT2;VOLT?", set: "INST OUT2;VOLT {value}", safe: 0 },
    banner: { query: "DISP:TEXT?", set: 'DISP:TEXT "{value}"', type: text, safe: none } }`);
  says(
    ["SYST:REM;BEEP OFF"],
    ["CURR 0.3;CURR?", "+3.00000000E-01"],
    ["INST OUT2;VOLT 7"],
    ["INST OUT1;VOLT?;INST OUT2;VOLT?", "+0.00000000E+00;+7.00000000E+00"],
    ['DISP:TEXT "a ""b"";*RST";TEXT?', '"a ""b"";*RST"'],
    ["SYST:ERR?", NO_ERROR],
    ['DISP:TEXT "a"b";:SYST:ERR?', '-151,"Invalid string data"'],
  );
  assert.equal(twin.output("limit"), 300);
  const random = seededRandom("lines");
  const pieces = ["CURR", "DISP:TEXT", " ", ";", ":", '"', "'", "?", "1e999", "*", "\r", "\n", "Ω"];
  for (let i = 0; i < 2000; i++) raw(pieces[Math.floor(random() * pieces.length)]);
  assert.match(raw("\n*CLS;*OPC?\n"), /^1\n$/m);
});

Deno.test("the twin lacks what its profile says that the instrument lacks", async () => {
  const { raw } = await twinOf(
    String.raw`identity: none, errorQuery: none, terminator: "\r", points: { v: { query: "V?" } }`,
  );
  assert.equal(raw("*IDN?\rSYST:ERR?\rV?\r"), "+0.00000000E+00\r");
});

Deno.test("wires and faults reach every point, and a meter overloads", async () => {
  const { says, inject, twin } = await twinOf(
    "profile: rigol-dp832",
    `{ wires: ["it.voltage1 -> dmm.dcVoltage"], inputs: { dmm.dcCurrent: -11, dmm.resistance: 5 } }`,
  );
  const meter = (reply) => ["MEAS:VOLT:DC?", reply, "dmm"];
  says(["SOUR1:VOLT 10"], meter("+0.00000000E+00"), ["OUTP CH1,ON"], meter("+1.00000000E+01"));
  inject("it.voltageSetpoint1:gain=0.9");
  says(meter("+9.00000000E+00"), ["SOUR1:VOLT?", "+1.00000000E+01"]);
  inject("it:output1=0");
  says(meter("+0.00000000E+00"), ["OUTP? CH1", "OFF"]);
  inject("it.output2:stuck=1");
  says(["OUTP CH2,OFF;OUTP? CH2", "ON"]);
  assert.equal(twin.output("output2"), 1);
  inject("dmm.resistance:open");
  says(["MEAS:CURR:DC?;:MEAS:RES?", "-9.90000000E+37;+9.90000000E+37", "dmm"]);
});
