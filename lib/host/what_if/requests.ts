// A recording as what-if sees it: what the sequence asked for, and what came back.
import { onlyReads } from "../../bench/device.ts";
import type { Recording } from "../../records/recording/reader.ts";
import type { EventOf } from "../../verdict/events.ts";

/** Something that a sequence asks for, and then waits for. */
export type Ask = EventOf<"call" | "prompt" | "timer">;

/** A recorded ask. A place is an index into the recording's events. */
export interface Request {
  ask: Ask;
  kind: "change" | "read" | "wait";
  /** Its index among the requests. */
  number: number;
  place: number;
  /** How many changes had been asked for before it. */
  stretch: number;
  /** How many of those were still going. */
  changesOpen: number;
  /** `stretch` is the count of changes by the time that it came. */
  answer?: { event: EventOf<"return" | "wake">; place: number; stretch: number };
  cancelledAt?: number;
}

/** The sequence's requests, in order. After a stop the bench answered it nothing. */
export function requestsIn({ header, events }: Recording): Request[] {
  const requests = new Map<number, Request>();
  let [stretch, changesOpen] = [0, 0];
  const kindOf = (ask: Ask): Request["kind"] => {
    if (ask.type !== "call") return ask.type === "timer" ? "wait" : "change";
    const device = header.bench.devices[header.devices[ask.device]?.name];
    return device && onlyReads(device, ask.method, ask.args) ? "read" : "change";
  };
  for (const [place, event] of events.entries()) {
    if (event.type === "stop") break;
    if (event.type === "call" || event.type === "prompt" || event.type === "timer") {
      const [kind, number] = [kindOf(event), requests.size];
      requests.set(event.id, { ask: event, kind, number, place, stretch, changesOpen });
      if (kind === "change") [stretch, changesOpen] = [stretch + 1, changesOpen + 1];
    } else if (event.type === "return" || event.type === "wake" || event.type === "cancel") {
      const request = requests.get(event.id);
      if (!request || request.answer || request.cancelledAt !== undefined) continue;
      if (event.type === "cancel") request.cancelledAt = event.at;
      else request.answer = { event, place, stretch };
      if (request.kind === "change") changesOpen--;
    }
  }
  return [...requests.values()];
}

/** A text that is equal for the same call or question. `names` gives each device's in the bench. */
export function signatureOf(
  ask: EventOf<"call" | "prompt">,
  names: Record<string, string>,
): string {
  const parts = ask.type === "call"
    ? [names[ask.device], ask.method, ask.args]
    : [ask.kind, ask.question, ask.choices, ask.pattern, ask.flags];
  return JSON.stringify(parts, withSortedKeys);
}

function withSortedKeys(_key: string, value: unknown): unknown {
  if (typeof value !== "object" || value === null || Array.isArray(value)) return value;
  return Object.fromEntries(Object.entries(value).sort(([a], [b]) => a < b ? -1 : 1));
}
