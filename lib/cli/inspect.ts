// `--inspect-brk`.
import { oneLine } from "../base/words.ts";
import { launchInspected } from "../host/launch/inspector.ts";
import { endProcess, type Launched } from "../host/launch/launch.ts";
import { SandboxPool } from "../host/launch/pool.ts";
import type { SequenceFile } from "../host/launch/project.ts";
import { Sandbox } from "../host/launch/sandbox.ts";
import { catchSignals } from "./signals.ts";
import { err } from "./terminal.ts";

/** Starts a sandbox for a debugger, and says how to attach one. */
export async function launchForDebugger(file: SequenceFile, memory?: number): Promise<Launched> {
  const { signal } = catchSignals();
  const launched = await launchInspected(file, memory, (url) => {
    err.line(`${oneLine(file.given)} waits for a debugger on ${url}`);
    err.line(["dim", `Open chrome://inspect, or attach VS Code to port ${new URL(url).port}.`]);
  });
  // One that stands at a breakpoint hears nothing, and no time-out will end it.
  signal.addEventListener("abort", () => endProcess(launched.child));
  return launched;
}

/** Gives sandboxes for a debugger, one at a time, each in a process of its own. */
export class DebuggerPool extends SandboxPool {
  override readonly size: number = 1;
  #memory?: number;

  constructor({ memory }: { memory?: number }) {
    super({ memory });
    this.#memory = memory;
  }

  override async take(file: SequenceFile): Promise<Sandbox> {
    const launched = await launchForDebugger(file, this.#memory);
    // A signal ends a replay at once, as it does with no debugger.
    const interruption = catchSignals();
    const leave = () => {
      endProcess(launched.child);
      Deno.exit(128 + interruption.number!);
    };
    if (interruption.signal.aborted) leave();
    interruption.signal.addEventListener("abort", leave);
    return new Sandbox(launched);
  }
}
