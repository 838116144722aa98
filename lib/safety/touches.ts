// What a run has driven, as its journal and its guard know it.
import type { Bench } from "../bench/schema.ts";
import { supplyOf } from "../bench/supply.ts";
import type { OutputState } from "../verdict/result.ts";

/** An output, or with `null` a borrowed setting, by the bench's name for its device. */
export interface Touch {
  device: string;
  output: string | null;
  /** The answer to `*IDN?` of the device, or of its supply if it is a unit. */
  identity?: string;
  /** For a service: a hash of its safe call, with the variables filled in. */
  target?: string;
  /** A call that switches it on is outstanding, and may take effect until this `Date.now()`. */
  landsBy?: number;
  /** It has been confirmed safe since, while another output has not. */
  isSafe?: true;
}

/** One for each output. A later touch replaces an earlier one, but for its identity and target. */
export function latest(touches: Touch[]): Touch[] {
  const byOutput = Map.groupBy(touches, ({ device, output }) => JSON.stringify([device, output]));
  return [...byOutput.values()].map((all) => {
    const identity = all.find((touch) => touch.identity)?.identity;
    const target = all.find((touch) => touch.target)?.target;
    return { ...all.at(-1)!, ...identity && { identity }, ...target && { target } };
  });
}

/** The identity that each instrument had, by its name. */
export function identitiesIn(touches: Touch[], bench: Bench): Map<string, string> {
  return new Map(
    touches.flatMap(({ device, identity }) =>
      identity ? [[supplyOf(bench, device)?.device ?? device, identity]] : []
    ),
  );
}

/** Whether an output, and the supply of its device, are confirmed safe. */
export function isSettled({ device, output }: Touch, bench: Bench, states: OutputState[]): boolean {
  const supply = supplyOf(bench, device);
  const isConfirmed = (device: string, output: string | null) =>
    states.some((one) => one.device === device && one.output === output && one.confirmed);
  return isConfirmed(device, output) && (!supply || isConfirmed(supply.device, supply.output));
}

/** What a retry has to do. It leaves alone what is safe already, which may be in use again. */
export function unsettled(touches: Touch[]): Touch[] {
  const outputs = touches.filter(({ output, isSafe }) => output !== null && !isSafe);
  if (outputs.length === 0) return touches;
  return touches.filter((touch) =>
    outputs.includes(touch) ||
    touch.output === null && outputs.some(({ device }) => device === touch.device)
  );
}
