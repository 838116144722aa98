import { show, showCall } from "../../base/words.ts";
import type { RunEvent } from "../../verdict/events.ts";

/** What a sequence does that a replay must do again. Its log, tags and files may change freely. */
export const ACTS: ReadonlySet<string> = new Set([
  "call",
  "timer",
  "prompt",
  "cancel",
  "step",
  "end",
  "measure",
  "check",
  "problem",
  "teardown",
  "done",
]);

/** Times, line numbers, our own wording, hints, stages and pictures: what may change and decide nothing. */
const INCIDENTAL = new Set([
  "at",
  "where",
  "frames",
  "reason",
  "mistake",
  "message",
  "counted",
  "hint",
  "stage",
  "image",
  // Recorded for units alone, whose outcomes show any change in it.
  "inside",
]);

/** Whether two values are the same once JSON has carried them. */
export function sameJson(a: unknown, b: unknown, ignored?: ReadonlySet<string>): boolean {
  const plain = (value: unknown) =>
    typeof value === "number" && !Number.isFinite(value) ? null : value;
  if (typeof a !== "object" || typeof b !== "object" || !a || !b) return plain(a) === plain(b);
  const covers = (from: object, to: object) => {
    for (const key in from) {
      if (!ignored?.has(key) && !sameJson(Reflect.get(from, key), Reflect.get(to, key))) {
        return false;
      }
    }
    return true;
  };
  return Array.isArray(a) === Array.isArray(b) && covers(a, b) && covers(b, a);
}

/** Whether a replayed act is the recorded one. */
export function sameAct(recorded: RunEvent, replayed: RunEvent): boolean {
  return sameJson(recorded, replayed, INCIDENTAL);
}

/** An act in words. */
export function describeAct(event: RunEvent): string {
  switch (event.type) {
    case "call":
      return `${event.device}.${showCall(event.method, event.args)}`;
    case "timer":
      return `a wait of ${event.ms} ms`;
    case "prompt":
      return `the ${event.kind === "instruct" ? "instruction" : "question"} ${
        show(event.question)
      }`;
    case "cancel":
      return "a wait is cancelled";
    case "step":
      return `the step ${show(event.name)} ${event.skip === undefined ? "begins" : "is skipped"}`;
    case "end":
      return `a step ${event.timedOut ? "times out" : "ends"}`;
    case "measure": {
      const { name, value, unit, outcome } = event;
      const limits = (["min", "max", "equals", "matches", "guardBand"] as const)
        .flatMap((key) => (event[key] ?? null) === null ? [] : [`${key} ${show(event[key])}, `]);
      return `the measurement ${show(name)} = ${show(value)}${unit ? ` ${unit}` : ""} (${
        limits.join("")
      }${outcome})`;
    }
    case "check":
      return `the check ${show(event.name)} ${event.held ? "holds" : `fails: ${event.reason}`}`;
    case "problem":
      if (event.kind === "declined") return `the unit is declined: ${event.message}`;
      return `an error${event.where ? ` at ${event.where}` : ""}: ${event.message}`;
    case "teardown":
      return `the sequence ends${event.early ? " early" : ""}`;
    default:
      return event.type === "done" ? "tear-down ends" : event.type;
  }
}
