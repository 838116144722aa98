import { fromLatin1, toLatin1 } from "../../../base/bytes.ts";
import type { Twin } from "../instrument.ts";
import type { Scenario } from "../scenario.ts";

const AT_POWER_ON = { FUNC: "VOLT", OUTP: "0" };

/** A source-meter whose reading depends on its function, which the profile's twin cannot model. */
function sourceMeter(isGood: boolean, ack?: string): Twin {
  const amps = isGood ? "+3.0E-03" : "+8.0E-02";
  let [state, errors, rest] = [{ ...AT_POWER_ON }, [] as string[], ""];
  function serve(line: string): string | undefined {
    const [, header, value] = /^(FUNC|OUTP) (VOLT|CURR|0|1)$/.exec(line) ?? [];
    if (header) return (state = { ...state, [header]: value }), ack;
    const reply = new Map([
      ["*IDN?", () => "ACME,SM-1,17,1.0"],
      ["SYST:ERR?", () => errors.shift() ?? '+0,"No error"'],
      ["FUNC?", () => state.FUNC],
      ["OUTP?", () => state.OUTP],
      ["READ?", () => state.FUNC === "CURR" ? amps : "+1.0E-03"],
      ["MEAS:VOLT?", () => "+2.0E-03"],
      ["MEAS:CURR?", () => state.OUTP === "1" ? amps : "+0.0E+00"],
    ]).get(line);
    if (!reply) errors.push('-113,"Undefined header"');
    return reply?.();
  }
  return {
    answer(bytes) {
      const lines = (rest + toLatin1(bytes)).split("\n");
      rest = lines.pop()!;
      return fromLatin1(lines.flatMap((line) => serve(line)?.concat("\n") ?? []).join(""));
    },
    output: () => Number(state.OUTP),
    powerCycle: () => void ([state, errors, rest] = [{ ...AT_POWER_ON }, [], ""]),
  };
}

function scenario(name: string, keys: string, sequence: string, ack?: string): Scenario {
  return {
    name,
    bench: `devices:
  it:
    model: scpi
    bus: main
    ${keys.replaceAll("; ", "\n    ")}
    points:
      output: { query: "OUTP?", set: "OUTP {value}", choices: { "off": 0, "on": 1 }, safe: "off" }
      function: { query: "FUNC?", set: "FUNC {value}", choices: { V: VOLT, A: CURR }, safe: none }
      reading: { query: "READ?", unit: mA, scale: 1000 }
      ripple: { query: "MEAS:VOLT?", unit: mV, scale: 1000 }
      current: { query: "MEAS:CURR?", unit: mA, scale: 1000 }`,
    sequence,
    standIn: (isGood) => sourceMeter(isGood, ack),
    safe: { "it.output": 0 },
  };
}

const METER = `await it.read("reading");
  await t.sleep(2000);
  t.measure("current", await it.read("reading"), { max: 5, unit: "mA" });`;
const SUPPLY = `await it.write("output", "on");
  await it.read("ripple");
  t.measure("current", await it.read("current"), { min: 1.5, max: 5, unit: "mA" });`;
const NO_MARKER = "identity: none; errorQuery: none";

/** The bad unit draws 80 mA. A reading in volts, or the reply before, is within its limits. */
export default (): Scenario[] => [
  { ...scenario("plain set-up", 'setup: ["FUNC CURR"]', METER), hasUncheckedState: true },
  scenario("checked set-up", "setup: [{ send: FUNC CURR, query: FUNC?, expect: CURR }]", METER),
  scenario("setting", "", `await it.write("function", "A"); ${METER}`),
  scenario("supply", "", SUPPLY),
  scenario("only an identity", "errorQuery: none", SUPPLY),
  scenario("only an error queue", "identity: none", SUPPLY),
  scenario("no marker", NO_MARKER, SUPPLY),
  scenario("no marker, acknowledged", `${NO_MARKER}; ack: OK`, SUPPLY, "OK"),
];
