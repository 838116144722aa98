// Flags that several commands share, so that each means one thing everywhere.
import { UsageError } from "../base/errors.ts";
import { checkedPurpose, checkedTags } from "../host/labels.ts";
import { DEFAULT_BENCH } from "../host/launch/project.ts";
import type { Purpose } from "../verdict/result.ts";
import { type Flag, numberFlag, pairsFlag } from "./command.ts";

export { DEFAULT_BENCH };
export const DEFAULT_OUT = "results";

export const FLAGS = {
  bench: { value: "FILE", help: `The bench file (default: ${DEFAULT_BENCH})` },
  sim: { help: "Use the simulator in place of the ports" },
  fault: {
    value: "SPEC",
    many: true,
    help: "Inject a simulated fault, such as source.1:gain=0.99",
  },
  param: { value: "NAME=VALUE", many: true, help: "Override one of the sequence's parameters" },
  variant: { value: "NAME", help: "The unit's variant (default: the one that its serial picks)" },
  tag: { value: "NAME=VALUE", many: true, help: "Put a tag in the result, such as lot=7" },
  purpose: {
    value: "PURPOSE",
    help: "production (the default), or reference or engineering, which are not in yield",
  },
  limits: {
    value: "FILE",
    help: "An .xlsx, CSV or YAML file of limits that replace the sequence's",
  },
  timeout: {
    value: "SECONDS",
    help: "How long each run may take (default: the sequence's timeout, or 600)",
  },
  out: { value: "DIR", help: `The folder for results (default: ${DEFAULT_OUT})` },
  memory: { value: "MB", help: "The most memory that a sequence may use (default: 512)" },
  station: { value: "NAME", help: "The station's name in results (default: the computer's name)" },
  operator: { value: "NAME", help: "The operator's name in results" },
  "no-source": { help: "Leave the sequence's source out of recordings" },
  watch: { help: "Run again whenever a file that was read is saved" },
  "inspect-brk": { help: "Wait for a debugger, such as VS Code or Chrome, with no time-out" },
  json: { help: "Print only JSON, one object per line" },
} as const satisfies Record<string, Flag>;

/** `--timeout`, in milliseconds. */
export function timeoutFlag(text: string | undefined): number | undefined {
  const seconds = numberFlag("timeout", text, 0.001, 31_536_000, false);
  return seconds && seconds * 1000;
}

/** `--memory`, in MB. */
export function memoryFlag(text: string | undefined): number | undefined {
  return numberFlag("memory", text, 128, 65_536);
}

/** Every `--tag`, as an object. */
export function tagsFlag(texts: string[]): Record<string, string> {
  const names = texts.flatMap((text) => Object.keys(pairsFlag("tag", [text])));
  const twice = names.find((name, i) => names.indexOf(name) < i);
  if (twice !== undefined) throw new UsageError(`--tag ${twice} is given twice`);
  return checkedTags(pairsFlag("tag", texts));
}

/** Refuses `--watch` and `--inspect-brk` together, or where they would drive hardware. */
export function checkLoopFlags(
  flags: { watch: boolean; "inspect-brk": boolean },
  isHardware = false,
): void {
  if (isHardware && flags.watch) {
    throw new UsageError("--watch needs --sim: saving a file must never drive real outputs");
  }
  if (isHardware && flags["inspect-brk"]) {
    throw new UsageError(
      "--inspect-brk needs --sim: a breakpoint would leave real outputs driven. " +
        "To debug a run on hardware, use: loopcheck replay RECORDING --inspect-brk",
    );
  }
  if (flags.watch && flags["inspect-brk"]) {
    throw new UsageError("--watch and --inspect-brk do not go together: choose one");
  }
}

/** `--purpose`. */
export function purposeFlag(text: string | undefined): Purpose {
  return checkedPurpose(text);
}
