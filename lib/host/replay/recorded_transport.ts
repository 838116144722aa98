import { fromHex, NO_BYTES, toHex } from "../../base/bytes.ts";
import { type Cause, RunError } from "../../base/errors.ts";
import type { Ending, TimedTurn, Transport, Try } from "../../line/bus/transport.ts";
import { takesEarlier } from "../../line/bus/turn.ts";
import type { EventOf } from "../../verdict/events.ts";

/** What was seen on the line, as a recording holds it. */
export type Traffic = EventOf<
  "stray" | "unasked" | "listen" | "sent" | "received" | "silence" | "broken"
>;

/** How the replay parted from the recording. */
export interface Difference {
  what: string;
  recorded: string;
  replayed: string;
  /** The recorded event that was not reproduced, where there is one. */
  event?: object;
}

function firstDifferingByte(a: string, b: string): number {
  const [ours, theirs] = [a.split(" "), b.split(" ")];
  const index = ours.findIndex((byte, i) => byte !== theirs[i]);
  return (index < 0 ? ours.length : index) + 1;
}

function describe(event?: Traffic): string {
  if (!event) return "nothing more";
  return "bytes" in event ? `${event.type} ${event.bytes}` : event.type;
}

/** A transport that plays back one job's traffic, and holds what the driver sends to what it sent then. */
export class RecordedTransport implements Transport {
  #traffic: Traffic[] = [];
  #next = 0;
  #interruption?: Cause;
  #difference?: Difference;

  /** `interruption` is what cut the job short from outside the transport, if anything did. */
  cue(traffic: Traffic[], interruption?: Cause): void {
    this.#traffic = traffic;
    this.#next = 0;
    this.#interruption = interruption;
    this.#difference = undefined;
  }

  /** How the job's traffic differed, once the job is over. */
  get difference(): Difference | undefined {
    const event = this.#traffic[this.#next];
    if (this.#difference || !event) return this.#difference;
    const recorded = describe(event);
    return { what: "the driver stops sooner", recorded, replayed: "nothing more", event };
  }

  send(attempt: Try): Promise<Ending> {
    return Promise.try(() => this.#play(attempt));
  }

  abandon(): void {}

  converse(): void {}

  talk(turn: TimedTurn): Promise<boolean> {
    return Promise.try(() => this.#playTurn(turn));
  }

  #playTurn(turn: TimedTurn): boolean {
    const before = this.#traffic[this.#next];
    const unasked: EventOf<"unasked">[] = [];
    for (let one; (one = this.#traffic[this.#next])?.type === "unasked"; this.#next++) {
      unasked.push(one);
    }
    if (before && before.type !== "broken" && takesEarlier(turn)) {
      const { dropped = 0, renewed = false, idle = false } = unasked[0] ?? {};
      const bytes = fromHex(unasked.map(({ bytes = "" }) => bytes).join(""));
      turn.earlier?.(bytes, { dropped: dropped > 0, renewed, idle });
    }
    let event = this.#opening(turn.send);
    if (!turn.send && turn.hear?.(NO_BYTES)) return true;
    for (;;) {
      const next = this.#traffic[this.#next++];
      if (next?.type === "silence" && !next.unawaited === Boolean(turn.hear)) return !turn.hear;
      if (next?.type === "broken") throw new RunError(next.kind, next.message);
      if (next?.type !== "received" || !turn.hear) {
        this.#differ({
          what: "a reply differs",
          recorded: `${describe(event)}, and then ${describe(next)}`,
          replayed: turn.hear ? "the driver waits for more" : "the driver waits for nothing",
          event,
        });
      }
      if (turn.hear(fromHex(next.bytes))) return true;
      event = next;
    }
  }

  /** Takes the event that begins a try or a turn, which must have sent the same. */
  #opening(frame?: Uint8Array): Traffic {
    const first = this.#traffic[this.#next++];
    if (first?.type === "broken") throw new RunError(first.kind, first.message);
    if (!first && this.#interruption) {
      throw new RunError(this.#interruption.kind, this.#interruption.message);
    }
    if (!frame) {
      if (first?.type === "listen") return first;
      const what = "the driver listens";
      this.#differ({ what, recorded: describe(first), replayed: "listen", event: first });
    }
    const bytes = toHex(frame);
    if (first?.type !== "sent") {
      this.#differ({
        what: "the driver sends more",
        recorded: "nothing more",
        replayed: `sent ${bytes}`,
        event: first,
      });
    }
    if (first.bytes.toUpperCase() !== bytes) {
      const what = `byte ${
        firstDifferingByte(bytes, first.bytes.toUpperCase())
      } of a request differs`;
      this.#differ({
        what,
        recorded: `sent ${first.bytes}`,
        replayed: `sent ${bytes}`,
        event: first,
      });
    }
    return first;
  }

  #play(attempt: Try): Ending {
    if (this.#traffic[this.#next]?.type === "stray") this.#next++;
    let event = this.#opening(attempt.frame);
    if (event.type === "sent") attempt.observe(event);
    for (;;) {
      const next: Traffic | undefined = this.#traffic[this.#next++];
      if (next?.type === "silence") return "done";
      if (next?.type === "broken") throw new RunError(next.kind, next.message);
      if (next?.type !== "received") {
        const recorded = `${event.type} ${
          "bytes" in event ? event.bytes : ""
        }, and the reply was whole`;
        this.#differ({
          what: "a reply differs",
          recorded,
          replayed: "these bytes are no sound reply",
          event,
        });
      }
      if (attempt.accept(fromHex(next.bytes))) {
        if (this.#traffic[this.#next]?.type !== "silence") return "done";
        this.#next++;
        return "doubted";
      }
      event = next;
    }
  }

  #differ(difference: Difference): never {
    this.#difference ??= difference;
    throw new RunError("differs", difference.what);
  }
}
