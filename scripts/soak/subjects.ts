// For each model: what the soak asks of its driver, and how to look inside its twin.
import { isReading } from "../../lib/base/reading.ts";
import { addressOf, STATE } from "../../lib/bench/instruments/chino_jj/registers.ts";
import type { Twin } from "../../lib/bench/instruments/instrument.ts";
import { rtu } from "../../lib/line/protocol/modbus_rtu.ts";
import { DEGREES, SAFE } from "./bench.ts";

/** Values, by the name of their register. */
export type Values = Record<string, number>;

/** One call, with the values that it sets, or those that its result claims. */
export interface Action {
  method: string;
  args: unknown[];
  sets?: Values;
  claims?(result: unknown): Values;
}

export interface Subject {
  /** What the twin holds now, seen without the line. */
  look(twin: Twin, address: number): Values;
  /** Round `n`. Neighbouring replies have one shape and different values, so a mix-up shows. */
  round(n: number): Action[];
  /** For each output, what the twin holds when it is safe. */
  safe: Record<string, Values>;
  tolerance: number;
  /** Whether a restart leaves a trace that outlasts the next write to its outputs. */
  showsRestarts?: boolean;
}

const valueOf = (result: unknown) => isReading(result) ? result.value : Number(result);

function reads(method: string, name: string | number): Action {
  return { method, args: [name], claims: (result) => ({ [name]: valueOf(result) }) };
}

/** One coil (function 01) or register (03) of a twin. */
function peek(twin: Twin, address: number, fn: 1 | 3, { ref }: { ref: number }): number {
  const pdu = new Uint8Array([fn, addressOf(ref) >> 8, addressOf(ref) & 0xff, 0, 1]);
  const reply = rtu.unwrap(twin.answer(rtu.wrap({ address, pdu, id: 0 }))!)!.pdu;
  return fn === 1 ? reply[2] : reply[2] << 8 | reply[3];
}

export const SUBJECTS: Record<string, Subject> = {
  "modbus": {
    look: (twin) => ({ a: twin.output!("a"), b: twin.output!("b") }),
    round(n) {
      const a = 2 + 2 * (n % 32_000);
      return [
        { method: "write", args: ["a", a], sets: { a } },
        { method: "write", args: ["b", a + 1], sets: { b: a + 1 } },
        reads("read", "a"),
        reads("read", "b"),
      ];
    },
    safe: { a: { a: SAFE.a }, b: { b: SAFE.b } },
    tolerance: 0,
  },
  "cdaq1662": {
    look: (twin) => ({ 1: twin.output!("1"), 2: twin.output!("2") }),
    round: (n) => [
      ...[1, 2].map((channel) => {
        const mA = channel * 7 - 2 + n % 60 / 10;
        return { method: "setCurrent", args: [channel, mA], sets: { [channel]: mA } };
      }),
      reads("setpoint", 1),
      reads("setpoint", 2),
    ],
    safe: { "channel 1": { 1: 4 }, "channel 2": { 2: 4 } },
    tolerance: 0.02,
  },
  "chino-jj": {
    look: (twin, address) => ({
      percent: peek(twin, address, 3, STATE.manualOutput) / 10,
      manual: peek(twin, address, 1, STATE.mode),
      stopped: peek(twin, address, 1, STATE.running),
    }),
    round: (n): Action[] => [
      { method: "setManualOutput", args: [1 + n % 90], sets: { percent: 1 + n % 90, manual: 1 } },
      { method: "run", args: [], sets: { stopped: 0 } },
    ],
    safe: { output: { percent: 0, manual: 1, stopped: 1 } },
    tolerance: 0,
    showsRestarts: true,
  },
  "ex24": {
    look: () => DEGREES,
    round: () => [reads("read", 9), reads("read", 10), reads("read", 9), reads("read", 10)],
    safe: {},
    tolerance: 5,
  },
};
