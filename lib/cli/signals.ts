/** Ctrl-Z is among them: a suspended host would leave its outputs driven. */
const SIGNALS: [Deno.Signal, number][] = Deno.build.os === "windows"
  ? [["SIGINT", 2], ["SIGBREAK", 21], ["SIGHUP", 1], ["SIGTERM", 15]]
  : [["SIGHUP", 1], ["SIGINT", 2], ["SIGQUIT", 3], ["SIGTERM", 15], [
    "SIGTSTP",
    Deno.build.os === "linux" ? 20 : 18,
  ]];

const LAUNCHER_CHECK_INTERVAL = 250;

/** The first signal that asked this process to stop. */
export interface Interruption {
  signal: AbortSignal;
  /** The signal's number, once one has come. */
  number?: number;
}

const controller = new AbortController();
let isCatching = false;

/** It never fires unless {@link catchSignals} was called: until then, a signal ends the process. */
export const interruption: Interruption = { signal: controller.signal };

/** Takes over the signals for the rest of the process, so that a second one cuts nothing short. */
export function catchSignals(): Interruption {
  if (isCatching) return interruption;
  isCatching = true;
  const interrupt = (by: string, number: number) => {
    interruption.number ??= number;
    controller.abort(by);
  };
  for (const [name, number] of SIGNALS) Deno.addSignalListener(name, () => interrupt(name, number));
  if (Deno.build.os === "windows") {
    const watcher = new Worker(import.meta.resolve("../line/port/windows_console.ts"), {
      type: "module",
    });
    watcher.onmessage = () => interrupt("the closing of its console", 1);
  }
  // On Windows, a launcher that is killed takes this process with it, and the guard acts.
  const launcher = Number(Deno.env.get("LOOPCHECK_LAUNCHER"));
  if (launcher) {
    const check = () => Deno.ppid === launcher || interrupt("the end of its launcher", 1);
    setInterval(check, LAUNCHER_CHECK_INTERVAL);
  }
  return interruption;
}
