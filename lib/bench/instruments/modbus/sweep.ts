import type { Scenario } from "../scenario.ts";

function scenario(name: string, keys: string, range: string): Scenario {
  return {
    name,
    bench: `devices:
  it:
    model: modbus
    bus: main
    address: 1
    ${keys}
    registers:
      level: { table: input, address: 0, type: uint16 }
      idle: { table: input, address: 1, type: uint16 }
      heater: { table: holding, address: 0, type: uint16, writable: true, safe: 0, holds: true }
      range: { table: holding, address: 1, type: uint16, writable: true, safe: none, ${range} }
simulation:
  parts:
    sensor: { inputs: { range: "" }, outputs: { out: { unit: "", value: range * 10 } } }
  wires: ["it.range -> sensor.range", "sensor.out -> it.level"]`,
    sequence: `await it.write("range", 2);
      ${name === "output" ? 'await it.write("heater", 40);' : ""}
      t.measure("idle", await it.read("idle"), { max: 1 });
      t.measure("level", await it.read("level"), { max: 25 });`,
    bad: ["sensor.out:gain=2"],
    safe: { "it.heater": 0 },
  };
}

/** The bad unit's level is too high, which a lost range, or the reply for `idle`, would hide. */
export default (): Scenario[] => [
  scenario("output", "", "holds: true"),
  scenario("setting", "protocol: modbus-ascii", "holds: true"),
  { ...scenario("unchecked setting", "", ""), hasUncheckedState: true },
];
