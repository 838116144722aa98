import { benchNamesOf } from "../../records/recording/header.ts";
import type { Recording } from "../../records/recording/reader.ts";
import type { EventOf } from "../../verdict/events.ts";
import { describeAct } from "../replay/comparison.ts";
import { type Request, requestsIn, signatureOf } from "./requests.ts";

/** Waits that differ by less, in milliseconds, are the same but for rounding. */
const SAME_WAIT = 0.05;

/** Finds, for each thing that today's sequence asks, the recorded request that may answer it. */
export class Matcher {
  readonly requests: Request[];
  /** How many changes today's sequence has asked for. */
  stretch = 0;
  /** The latest match. */
  last?: Request;
  #names: Record<string, string>;
  #recordedNames: Record<string, string>;
  #used = new Set<Request>();
  #changes: Request[];
  /** By stretch and signature, and by stretch. The next to be used is the last of each list. */
  #reads: Map<string, Request[]>;
  #waits: Map<number, Request[]>;
  /** The waits that ran out, the earliest last. */
  #ended: Request[];

  /** `names` gives the bench's name for each device of today's sequence. */
  constructor(recording: Recording, names: Record<string, string>) {
    this.requests = requestsIn(recording);
    this.#names = names;
    this.#recordedNames = benchNamesOf(recording.header);
    const { change = [], read = [], wait = [] } = Object.groupBy(this.requests, ({ kind }) => kind);
    this.#changes = change;
    this.#reads = Map.groupBy(read.reverse(), (one) => `${one.stretch} ${this.#signature(one)}`);
    this.#waits = Map.groupBy(wait.reverse(), ({ stretch }) => stretch);
    this.#ended = wait.filter(({ answer }) => answer)
      .sort((a, b) => b.answer!.place - a.answer!.place);
  }

  /** The first recorded change that today's sequence has not made. */
  get nextChange(): Request | undefined {
    return this.#changes[this.stretch];
  }

  /** In the order of their use. */
  get used(): Request[] {
    return [...this.#used];
  }

  get unused(): Request[] {
    return this.requests.filter((request) => !this.#used.has(request));
  }

  /** A read is taken from after the place `since` if it can be, and never from before its like. */
  call(ask: EventOf<"call" | "prompt">, since: number): Request | undefined {
    const signature = signatureOf(ask, this.#names);
    const change = this.nextChange;
    if (change && this.#signature(change) === signature) {
      this.stretch++;
      return this.#use(change);
    }
    const reads = this.#reads.get(`${this.stretch} ${signature}`) ?? [];
    if (reads[0]?.place > since) { while (reads.at(-1)!.place < since) reads.pop(); }
    return this.#use(reads.pop());
  }

  /** The next wait, if it is as long. Time-outs that never ran out may be passed over. */
  wait(ms: number): Request | undefined {
    const waits = this.#waits.get(this.stretch) ?? [];
    const isSame = ({ ask }: Request) => ask.type === "timer" && Math.abs(ask.ms - ms) < SAME_WAIT;
    const index = waits.findLastIndex((wait) => isSame(wait) || wait.answer);
    return index >= 0 && isSame(waits[index]) ? this.#use(waits.splice(index)[0]) : undefined;
  }

  /** Drops the wait that was to come next, as one of another length has taken its place. */
  replaceWait(): Request | undefined {
    const waits = this.#waits.get(this.stretch) ?? [];
    const next = waits.at(-1);
    if (!next?.answer || next.number !== (this.last?.number ?? -1) + 1) return undefined;
    return this.#use(waits.pop());
  }

  /** A wait that ran out before this request, and that today's sequence has left out. */
  waitLeftOut({ place }: Request): Request | undefined {
    while ((this.#ended.at(-1)?.answer?.place ?? Infinity) < place) {
      const wait = this.#ended.pop()!;
      if (!this.#used.has(wait)) return wait;
    }
  }

  /** What the recording has at this point, for a message. */
  describeStretch(): string {
    const [before, next] = [this.#changes[this.stretch - 1], this.nextChange];
    return `it has none left between ${before ? describeAct(before.ask) : "the start"} and ${
      next ? describeAct(next.ask) : "the end"
    }`;
  }

  #signature({ ask }: Request): string {
    return ask.type === "timer" ? "" : signatureOf(ask, this.#recordedNames);
  }

  #use(request?: Request): Request | undefined {
    if (request) this.#used.add(this.last = request);
    return request;
  }
}
