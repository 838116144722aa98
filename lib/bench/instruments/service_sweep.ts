import { fromLatin1, toLatin1 } from "../../base/bytes.ts";
import type { Twin } from "./instrument.ts";
import type { Scenario } from "./scenario.ts";

/** A relay, and a meter behind it. A request is a call's name, and its reply is the text. */
function relay(isGood: boolean): Twin {
  let isOn = false;
  return {
    answer(bytes) {
      const call = toLatin1(bytes);
      if (call === "leak") return fromLatin1(!isOn ? "0" : isGood ? "2" : "8");
      isOn = call === "on";
      return fromLatin1("ok");
    },
    output: () => Number(isOn),
    powerCycle: () => void (isOn = false),
  };
}

/** The bad unit leaks too much, which a relay that is off would hide. */
export default (model: string): Scenario[] => {
  const isHttp = model === "http";
  const call = (name: string) => `${isHttp ? "path: /" : "run: "}${name}, timeout: 200`;
  return [{
    name: "relay",
    bench: `devices:
  it:
    model: ${model}
    ${isHttp ? 'url: "http://127.0.0.1:1"' : ""}
    calls:
      on: { ${call("on")}, safe: off }
      off: { ${call("off")} }
      leak: { ${call("leak")} }`,
    sequence: `await it.call("on");
      t.measure("leak", Number((await it.call("leak")).${
      isHttp ? "body" : "stdout"
    }), { max: 5 });`,
    standIn: relay,
    hasUncheckedState: true,
    safe: { "it.on": 0 },
  }];
};
