// The sandbox's entry point.
import { seededRandom } from "../base/random.ts";
import { Channel } from "./channel.ts";
import { declarationOf } from "./declaration.ts";
import { Execution } from "./execution.ts";
import { lockDown } from "./lockdown.ts";
import type { Sequence } from "./mod.ts";
import { setProject, siteOf } from "./place.ts";
import { isBuiltIn, PromiseWatch } from "./promise_watch.ts";
import { makeRepeatable, replace } from "./repeatable.ts";
import { clipped, Runtime } from "./runtime.ts";
import { describe } from "./supervisor.ts";

const LOAD_NUDGE = 50;

function textOf(parts: unknown[]): string {
  return parts.map((part) => typeof part === "string" ? part : Deno.inspect(part)).join(" ");
}

/** A console whose output goes to the run's log. */
function logTo(runtime: Runtime): (...parts: unknown[]) => void {
  const log = (...parts: unknown[]) => runtime.send({ type: "log", text: clipped(textOf(parts)) });
  replace(console, { log, info: log, warn: log, error: log, debug: log, dir: log, trace: log });
  return log;
}

/** A process that outlasts the run. It has locked itself down. */
export interface Reuse {
  stdin: typeof Deno.stdin;
  /** The sequence is about to load. */
  begin(): void;
  /** The host has no more to say, and nothing is left to do. */
  end(hasLoaded: boolean): void;
}

/** Loads a sequence and runs it as the host directs. `load` holds the literal import of its file. */
export function serve(load: () => Promise<{ default?: unknown }>, reuse?: Reuse): void {
  const channel = new Channel(reuse?.stdin ?? Deno.stdin);
  const runtime = new Runtime(channel);
  const promises = new PromiseWatch(runtime);
  const execution = new Execution(runtime, promises, logTo(runtime));
  let phase: "waiting" | "loading" | "loaded" | "running" = "waiting";
  let sequence: Sequence;

  const refuseToLoad = (message: string, error?: unknown) => {
    phase = "loaded";
    const { where, frames = [] } = siteOf(error);
    channel.send({
      type: "unloadable",
      message: clipped([message, ...frames].join("\n  at ")),
      where,
    });
  };
  const crash = (error: unknown) =>
    phase === "running" ? execution.crash(error) : refuseToLoad(describe(error), error);

  // It does not throw during a run, since the standard one does not.
  const assert = (held: unknown, ...parts: unknown[]) => {
    if (held) return;
    const reason = textOf(parts) || "console.assert failed";
    if (phase !== "running") throw new Error(reason);
    execution.failAssertion(reason);
  };

  const takeInput = () => {
    const input = channel.receive();
    if (!input) leave();
    else if (input.type === "load") {
      phase = "loading";
      channel.token = input.token;
      runtime.epoch = input.epoch;
      runtime.isFormat1 = input.format === 1;
      setProject(input.project);
      // A module that is still loading after this long is waiting for one of its own timers.
      const nudge = setInterval(() => runtime.skipToNextTimer(), LOAD_NUDGE);
      const { clearInterval } = globalThis;
      makeRepeatable(runtime, seededRandom(input.seed), {
        siteOf: (callback) => isBuiltIn(callback) ? undefined : new Error(),
        returned: (value) => promises.excuseResult(value),
      });
      if (!runtime.isFormat1) {
        promises.start();
        replace(console, { assert });
      }
      reuse?.begin();
      load().then((module) => {
        const declaration = declarationOf(module.default);
        if (typeof declaration === "string") return refuseToLoad(declaration);
        phase = "loaded";
        sequence = module.default as Sequence;
        channel.send({ type: "loaded", ...declaration });
      }).catch(crash).finally(() => clearInterval(nudge));
    } else if (input.type === "start") {
      phase = "running";
      runtime.start(input.epoch, input.at);
      execution.start(sequence, input);
    } else {
      runtime.accept(input);
      if (input.type === "stop") execution.stop();
    }
  };

  const stopListening: (() => void)[] = [];
  const { addEventListener, removeEventListener } = globalThis;
  const on = <E extends Event>(type: string, hear: (event: E) => void) => {
    addEventListener(type, hear as EventListener);
    stopListening.push(() => removeEventListener(type, hear as EventListener));
  };
  const leave = () => {
    promises.stop();
    for (let i = 0; i < stopListening.length; i++) stopListening[i]();
    reuse?.end(sequence !== undefined);
  };

  on("unhandledrejection", (event: PromiseRejectionEvent) => {
    event.preventDefault();
    crash(event.reason);
  });
  on("error", (event: ErrorEvent) => {
    event.preventDefault();
    crash(event.error);
  });
  // This fires when the event loop has nothing left to do, which is the end of a turn. Only then is
  // the next input taken, so that what the sequence does cannot depend on when inputs arrive.
  on("beforeunload", (event) => {
    event.preventDefault();
    promises.sweep();
    if (!runtime.noteQuiet()) takeInput();
  });
  if (!reuse) lockDown();
}
