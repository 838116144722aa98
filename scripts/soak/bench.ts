// The soak's devices, and what is wrong with their lines. No port here is ever opened.
import { parseBench } from "../../lib/bench/bench_file.ts";
import type { Bench } from "../../lib/bench/schema.ts";

export const TIMEOUT = 100;
/** The safe values differ, so that a mix-up shows even after a restart. */
export const SAFE = { a: 0, b: 1 };
export const DEGREES = { 9: 100, 10: 200 };

const MIXED = ["drop", "lost-ack", "truncate", "late", "busy", "stray", "foreign", "duplicate"];

export function soakBench(seed: number): Bench {
  const registers = `registers: {
      a: { table: holding, address: 0, type: uint16, writable: true, holds: true, safe: ${SAFE.a} },
      b: { table: holding, address: 1, type: uint16, writable: true, holds: true, safe: ${SAFE.b} } }`;
  return parseBench(
    `buses:
  plain: { port: a, timeout: ${TIMEOUT} }
  echoing: { port: b, timeout: ${TIMEOUT} }
  passing: { port: "tcp://127.0.0.1:1", timeout: ${TIMEOUT} }
  converting: { port: "modbus-tcp://127.0.0.1:2", timeout: ${TIMEOUT} }
devices:
  rtu: { model: modbus, bus: plain, address: 1, ${registers} }
  ascii: { model: modbus, bus: plain, address: 2, protocol: modbus-ascii, ${registers} }
  echoed: { model: modbus, bus: echoing, address: 1, ${registers} }
  wisco: { model: ex24, bus: echoing, address: 3 }
  source: { model: cdaq1662, bus: passing, address: 1 }
  regulator: { model: chino-jj, bus: passing, address: 3 }
  converted: { model: modbus, bus: converting, address: 1, ${registers} }
simulation: { seed: ${seed}, inputs: { wisco.9: ${DEGREES[9]}, wisco.10: ${DEGREES[10]} } }`,
    "soak",
  );
}

/** The faults that are always in force. `queue` comes and goes, run by run. */
export function standingFaults({ buses }: Bench): string[] {
  return [
    ...Object.keys(buses).flatMap((bus) => MIXED.map((kind) => `${bus}:${kind}=0.02`)),
    ...Object.keys(buses).map((bus) => `${bus}:restart=0.005`),
    // Not on Wisco, where a damaged digit cannot be seen.
    ...["plain", "echoed", "passing", "converting"].map((target) => `${target}:corrupt=0.05`),
    ...["passing", "converting"].map((bus) => `${bus}:half-open=0.005`),
    "echoing:echo",
    "ascii:split=16",
    // In pieces, a second copy can come whole after the next request, where nothing gives it away.
    "ascii:duplicate=0",
  ];
}
