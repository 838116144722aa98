import { endSandboxes } from "../host/launch/launch.ts";

const SIGNALS: [Deno.Signal, number][] = [["SIGHUP", 1], ["SIGINT", 2], ["SIGTERM", 15]];

/** For a command that drives nothing: a signal ends it at once, with all its sandboxes. */
export function leaveOnSignal(): void {
  for (const [name, number] of SIGNALS) {
    Deno.addSignalListener(name, () => {
      // Not awaited: a run that saw its sandbox end would be reported as an error.
      endSandboxes();
      Deno.exit(128 + number);
    });
  }
}
