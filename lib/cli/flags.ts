// Flags that several commands share, so that each means one thing everywhere.
import { DEFAULT_BENCH } from "../host/launch/project.ts";
import { type Flag, numberFlag } from "./command.ts";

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
  limits: { value: "FILE", help: "A CSV or YAML file of limits that replace the sequence's" },
  timeout: {
    value: "SECONDS",
    help: "How long each run may take (default: the sequence's timeout, or 600)",
  },
  out: { value: "DIR", help: `The folder for results (default: ${DEFAULT_OUT})` },
  memory: { value: "MB", help: "The most memory that a sequence may use (default: 512)" },
  station: { value: "NAME", help: "The station's name in results (default: the computer's name)" },
  operator: { value: "NAME", help: "The operator's name in results" },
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
