import { fromLatin1, toLatin1 } from "../../../base/bytes.ts";
import type { Twin } from "../instrument.ts";
import type { Scenario } from "../scenario.ts";

const PROMPT = "unit# ";
const CHECK = "test -e /dev/rtc0 && echo RTC_GOOD";
const SAFE = "heater off && echo HEATER_OFF";

/** A shell with a heater and a range, which the profile's twin cannot model. */
function shell(isGood: boolean, echoes: boolean): Twin {
  let [heater, range, rest] = [0, 1, ""];
  function serve(line: string): string {
    if (line === "heater on") heater = 1;
    else if (line === SAFE) return (heater = 0), "HEATER_OFF\r\n";
    else if (line === "range 10") range = 10;
    else if (line === "leak") return `${range * (isGood ? 2 : 8)}\r\n`;
    else if (line === CHECK) return isGood ? "RTC_GOOD\r\n" : "";
    else if (line !== "") return "sh: not found\r\n";
    return "";
  }
  return {
    answer(bytes) {
      let said = "";
      for (const character of toLatin1(bytes)) {
        if (echoes) said += character === "\n" ? "\r\n" : character;
        if (character === "\n") [said, rest] = [said + serve(rest) + PROMPT, ""];
        else rest += character;
      }
      return fromLatin1(said);
    },
    output: () => heater,
    powerCycle: () => void ([heater, range, rest] = [0, 1, ""]),
  };
}

function scenario(name: string, keys: string, sequence: string): Scenario {
  return {
    name,
    bench: `devices:
  it:
    model: console
    bus: main
    prompt: "${PROMPT}"
    safe: { send: ["${SAFE}"], expect: HEATER_OFF }
    ${keys}`,
    sequence,
    standIn: (isGood) => shell(isGood, name !== "no echo"),
    safe: { "it.heater": 0 },
  };
}

const CLOCK = `await it.send("${CHECK}");
  t.measure("clock", await it.expect(/RTC_GOOD/, { timeout: 2000 }), { matches: /RTC_GOOD/ });
  await it.query("heater on");`;
const LEAK = `await it.send("range 10");
  t.measure("leak", await it.query("leak"), { matches: /^[12]?\\d$/ });`;

/** The bad unit has no clock, which its echo would hide, and a leak, which a lost range would. */
export default (): Scenario[] => [
  scenario("declared echo", "echo: true", CLOCK),
  scenario("undeclared echo", "", CLOCK),
  scenario("no echo", "", CLOCK),
  { ...scenario("unchecked setting", "", LEAK), hasUncheckedState: true },
];
