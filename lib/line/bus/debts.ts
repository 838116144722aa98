// The replies that a line is still owed. Nothing in a reply says which request it answers, and a
// lost one looks like a late one, so they are counted: a reply goes to the oldest request it fits.
import { concat, indexOfBytes, NO_BYTES } from "../../base/bytes.ts";
import type { Reply } from "../protocol/request.ts";
import { type Claim, MOST_BYTES_KEPT, MOST_DEBTS, type Try } from "./transport.ts";

/** An owed reply is awaited this many times as long as its device is known to take. */
const MARGIN = 3;
/** Only so many owed replies lengthen a wait. */
const MOST_AWAITED = 3;
/** A device that is silent for this long, and for this many time-outs, owes nothing any more. */
const MEMORY = 60_000;
const MEMORY_TIMEOUTS = 20;

interface Debt {
  claim: Claim;
  transaction: object;
  /** The earliest that its device can have begun on it. */
  since: number;
  /** Another try of its transaction was answered, which showed how long this one can take. */
  timed: boolean;
}

function memoryOf({ patience }: Claim): number {
  return Math.max(MEMORY, MEMORY_TIMEOUTS * patience);
}

function sameBytes(a: Uint8Array, b: Uint8Array): boolean {
  return a.length === b.length && indexOfBytes(a, b) === 0;
}

/** What is owed in one voice, oldest first. */
class Account {
  debts: Debt[] = [];
  /** No other transaction than the last begins before this. */
  until = -Infinity;
  last!: Debt;
  /** What was heard since the last request: its own reply, or one that only looks like it. */
  heard = { own: false, lookalike: false };
  /** The longest that a reply has been seen to take. */
  service = 0;
  #bytes = NO_BYTES;
  #echo?: Uint8Array;
  /** The latest reply since the last request. */
  #previous?: { bytes: Uint8Array; at: number };

  add(claim: Claim, transaction: object, since: number): void {
    this.last = { claim, transaction, since, timed: false };
    this.debts = [...this.debts.slice(1 - MOST_DEBTS), this.last];
    this.heard = { own: false, lookalike: false };
    this.#previous = undefined;
    this.#echo = claim.echoes ? claim.request.frame : undefined;
  }

  /** Writes off what was lost. A reply that was never timed stays owed, though no longer awaited. */
  age(now: number): void {
    if (now < this.until) return;
    this.debts = this.debts.filter((debt) =>
      !debt.timed && now - debt.since < memoryOf(debt.claim)
    );
  }

  /** Waits, from `time`, for the next reply. */
  awaitFrom(time: number): void {
    const { claim } = this.last;
    const owed = Math.min(this.debts.length, MOST_AWAITED);
    // Counting cannot tell two devices with one voice apart, so there the wait has to do.
    const times = claim.device !== claim.voice
      ? MARGIN * owed
      : MARGIN + (this.service > 0 ? owed - 1 : 0);
    const wait = Math.min(times * Math.max(this.service, claim.patience), memoryOf(claim));
    this.until = Math.max(this.until, time + wait);
  }

  /** `listening` says that the last try is still waiting. Returns whether a reply was late. */
  hear(piece: Uint8Array, now: number, listening: boolean): boolean {
    let bytes = concat(this.#bytes, piece);
    const echoAt = this.#echo ? indexOfBytes(bytes, this.#echo) : -1;
    if (echoAt >= 0) {
      bytes = concat(bytes.subarray(0, echoAt), bytes.subarray(echoAt + this.#echo!.length));
      this.#echo = undefined;
    }
    let late = false;
    for (let found; (found = this.#firstReply(bytes));) {
      const { debt, reply } = found;
      const refusal = "refusal" in reply ? reply.refusal : undefined;
      const frame = bytes.subarray(reply.start, reply.end);
      if (!refusal?.silence && !this.#isCopy(frame, now)) {
        this.#previous = { bytes: frame, at: now };
        const asked = listening && this.last.claim.find(frame);
        const own = debt.transaction === this.last.transaction;
        if (asked) this.heard[own || this.#repeatsWrite(debt) ? "own" : "lookalike"] = true;
        late ||= !asked;
        // A lookalike may be a prompt reply after a lost one, and so says nothing about time.
        this.#pay(debt, now, (own || !asked) && !refusal?.busy);
      }
      bytes = bytes.subarray(reply.end);
    }
    this.#bytes = bytes.slice(-MOST_BYTES_KEPT);
    return late;
  }

  /** A reply that is heard twice in a row may be one reply, and must not pay two debts. */
  #isCopy(frame: Uint8Array, now: number): boolean {
    const previous = this.#previous;
    return previous !== undefined && now - previous.at < this.last.claim.patience / 2 &&
      sameBytes(previous.bytes, frame);
  }

  #firstReply(bytes: Uint8Array): { debt: Debt; reply: Reply<unknown> } | undefined {
    let first;
    for (const debt of this.debts) {
      const reply = debt.claim.find(bytes);
      if (reply && (!first || reply.start < first.reply.start)) first = { debt, reply };
    }
    return first;
  }

  /** Whether nothing but one write was sent from this debt on, so that any acknowledgement will do. */
  #repeatsWrite(debt: Debt): boolean {
    const { effect, frame } = this.last.claim.request;
    return effect !== "read" &&
      this.debts.slice(this.debts.indexOf(debt)).every(({ claim }) =>
        sameBytes(claim.request.frame, frame)
      );
  }

  #pay(paid: Debt, now: number, timed: boolean): void {
    const index = this.debts.indexOf(paid);
    const later = this.debts.slice(index + 1);
    // A device answers in order, so it will not come back to what it has passed over.
    const others = this.debts.slice(0, index).filter(({ claim }) =>
      claim.device !== paid.claim.device
    );
    this.debts = [...others, ...later];
    if (timed) this.service = Math.max(this.service, now - paid.since);
    for (const debt of later) {
      debt.since = now;
      debt.timed ||= timed && debt.transaction === paid.transaction;
    }
    if (later.length > 0) this.awaitFrom(now);
  }
}

/** The requests of one line that have had no reply. A line that answers in time has none. */
export class Debts {
  #accounts = new Map<string, Account>();
  /** The voices that have been heard to answer late. */
  #slow = new Set<string>();

  /** How many voices owe a reply. */
  get voices(): number {
    return this.#accounts.size;
  }

  /** The time before which this try should not go. */
  heldUntil({ claim, transaction }: Try): number {
    const account = claim && this.#accounts.get(claim.voice);
    return account && account.last.transaction !== transaction ? account.until : -Infinity;
  }

  /** Until when replies are awaited from devices that are known to be there. */
  get busyUntil(): number {
    const alive = [...this.#accounts].filter(([voice, { service }]) =>
      service > 0 || this.#slow.has(voice)
    );
    return Math.max(...alive.map(([, { until }]) => until));
  }

  /** Notes a try as it is sent. Returns whether it was entered, as it is only behind others. */
  sent({ claim, transaction }: Try, now: number): boolean {
    for (const [voice, account] of this.#accounts) {
      account.age(now);
      if (account.debts.length === 0) this.#accounts.delete(voice);
    }

    const account = claim && this.#accounts.get(claim.voice);
    account?.add(claim!, transaction, now);
    return account !== undefined;
  }

  /** Enters a try that has ended without its reply, with the bytes that it heard. */
  enter({ claim, transaction }: Try, sentAt: number, heard: Uint8Array[]): void {
    if (!claim) return;
    const account = new Account();
    account.add(claim, transaction, sentAt);
    for (const piece of heard) account.hear(piece, sentAt, true);
    if (account.debts.length > 0) this.#accounts.set(claim.voice, account);
  }

  /** Begins the wait for the reply to an entered try. */
  expect({ claim }: Try, sentAt: number): void {
    if (claim) this.#accounts.get(claim.voice)?.awaitFrom(sentAt);
  }

  /** Takes every piece that arrives. Returns whether the reply to `flying` is in doubt. */
  hear(piece: Uint8Array, now: number, flying?: Try): boolean {
    let doubt = false;
    for (const [voice, account] of this.#accounts) {
      const listening = account.last.claim === flying?.claim;
      const behindOthers = account.debts.some((debt) => debt.transaction !== flying?.transaction);
      if (account.hear(piece, now, listening)) this.#slow.add(voice);
      if (listening) doubt = account.heard.lookalike || behindOthers && !account.heard.own;
      if (account.debts.length === 0) this.#accounts.delete(voice);
    }
    return doubt;
  }
}
