import { concat, fromHex, NO_BYTES } from "../../base/bytes.ts";
import { count, oneLine } from "../../base/words.ts";
import { frameMeaning, protocolOf } from "../../bench/device.ts";
import type { Bench } from "../../bench/schema.ts";
import { parseGateway } from "../../line/port/tcp_port.ts";
import { quoteBytes } from "../../line/protocol/text.ts";
import { describeJob, taskOf } from "../../bench/drivers/drivers.ts";
import type { EventOf, RunEvent } from "../../verdict/events.ts";
import { describeAct } from "./comparison.ts";

/** Turns events into lines for a person: time, device, call, bytes, and what they mean. */
export class Tracer {
  #bench: Bench;
  #names: Record<string, string>;
  #width: number;
  #jobs = new Map<
    number,
    { device: string; request?: string; received: Uint8Array; whole?: boolean }
  >();

  /** `names` gives the bench's name for each device that the events name. */
  constructor(bench: Bench, names: Record<string, string>) {
    this.#bench = bench;
    this.#names = names;
    this.#width = Math.max(0, ...Object.keys(names).map((name) => name.length));
  }

  /** The line for an event, unless it is mere book-keeping. */
  line(event: RunEvent): string | undefined {
    if (event.type === "call" || event.type === "duty") {
      this.#jobs.set(event.id, { device: event.device, received: NO_BYTES });
    }
    const device = "device" in event
      ? event.device
      : "id" in event
      ? this.#jobs.get(event.id)?.device
      : "";
    const text = this.#text(event);
    if (event.type === "return") this.#jobs.delete(event.id);
    return text &&
      oneLine(
        `${(event.at / 1000).toFixed(4).padStart(10)} s  ${
          (device ?? "").padEnd(this.#width)
        }  ${text}`,
      );
  }

  #text(event: RunEvent): string | undefined {
    switch (event.type) {
      case "call":
        return describeJob(event);
      case "duty":
        return describeJob(taskOf(event));
      case "sent":
      case "received": {
        const arrow = event.type === "sent" ? "→" : "←";
        if (this.#talks(event.id)) return `  ${arrow} ${quoteBytes(fromHex(event.bytes))}`;
        return `  ${arrow} ${event.bytes}  ${this.#meaning(event)}`;
      }
      case "unasked":
        if (!event.bytes && !event.dropped && !event.renewed) return undefined;
        return "  ← " + [
          event.bytes && `${quoteBytes(fromHex(event.bytes))}  came before this`,
          event.dropped && `${count(event.dropped, "earlier byte")} not kept`,
          event.renewed && "after a break, in which text may have been lost",
        ].filter(Boolean).join(", ");
      case "stray":
        return `  ← ${event.bytes}  ${count(event.count, "stray byte")}, discarded`;
      case "silence":
        if (event.unawaited) return undefined;
        if (this.#talks(event.id)) return "  ← nothing more by the deadline";
        return this.#jobs.get(event.id)?.whole
          ? "  ← no reply that is surely this request's"
          : "  ← no sound reply by the deadline";
      case "broken":
        return `  ! ${event.message}`;
      case "return":
        if (event.error) {
          return `  ! ${event.error.fails ? "fail" : event.error.kind}: ${
            event.error.message.split("\n")[0]
          }`;
        }
        return event.value === undefined ? undefined : `  = ${JSON.stringify(event.value)}`;
      case "stop":
      case "trouble":
        return `${event.kind}: ${event.message}`;
      case "safe":
        return `${event.output}: ${
          event.confirmed ? `safe, ${event.state}` : "SAFE STATE NOT CONFIRMED"
        }`;
      case "log":
      case "notice":
        return `log: ${event.text}`;
      case "tag":
        return `tag: ${event.name} = ${event.value}`;
      case "attach":
        return `attached: ${event.name}, ${count(event.size, "byte")}`;
      case "result":
        return `verdict: ${event.verdict}`;
      case "start":
        return "the sequence begins";
      case "end":
        return event.timedOut && describeAct(event);
      case "listen":
      case "wake":
      case "cancel":
      case "blame":
      case "unwind":
      case "done":
        return undefined;
      default:
        return describeAct(event);
    }
  }

  #talks(id: number): boolean {
    const job = this.#jobs.get(id);
    const device = job && this.#bench.devices[this.#names[job.device]];
    return Boolean(device && protocolOf(device).talks);
  }

  #meaning({ type, id, bytes }: EventOf<"sent" | "received">): string {
    const job = this.#jobs.get(id);
    const device = job && this.#bench.devices[this.#names[job.device]];
    if (!job || !device) return "";
    const converts = parseGateway(this.#bench.buses[device.bus].port)?.converts ?? false;
    const meaningOf = (frame: Uint8Array) => frameMeaning(frame, type, device, converts);
    if (type === "sent") {
      Object.assign(job, { request: bytes, received: NO_BYTES, whole: false });
      return meaningOf(fromHex(bytes)) ?? "";
    }
    job.received = concat(job.received, fromHex(bytes));
    const meaning = meaningOf(job.received) ?? meaningOf(fromHex(bytes));
    if (meaning) job.received = NO_BYTES;
    job.whole = meaning !== undefined && bytes !== job.request;
    if (bytes === job.request) {
      return meaning === "acknowledged" ? "the request again: acknowledged, or an echo" : "an echo";
    }
    return meaning ?? "a piece of a frame, or one with other bytes";
  }
}
