import type { Scenario } from "../scenario.ts";

const READS = `t.measure("first", await it.read(9), { nominal: 100, tolerance: 10, unit: "°C" });
  t.measure("second", await it.read(10), { nominal: 200, tolerance: 10, unit: "°C" });`;

function scenario(protocol: string, keys: string, sequence: string): Scenario {
  return {
    name: protocol,
    bench: `devices:
  it: { model: ex24, bus: main, address: 5, protocol: ${protocol}, ${keys} }
simulation: { inputs: { it.9: 100, it.10: 200 } }`,
    sequence,
    bad: ["it.10:stuck=100"],
  };
}

/** On the bad unit, channel 10 reads what channel 9 should. */
export default (): Scenario[] => [
  scenario("wisco", "", `await it.setTypes({ 9: "K", 10: "K" }); ${READS}`),
  scenario("modbus-ascii", "types: { 9: K, 10: K }", READS),
];
