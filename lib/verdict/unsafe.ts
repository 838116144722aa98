import type { OutputState } from "./result.ts";

/** What to say of an output whose safe state could not be confirmed. */
export function unsafeMessage({ device, output, state, reason }: OutputState): string {
  return `SAFE STATE NOT CONFIRMED: ${device}, ${output}, may still be driven (safe is ${state}). ` +
    `Make it safe by hand, then run: loopcheck safe\n  ${reason}`;
}
