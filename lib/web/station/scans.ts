// What a scan is, and where it goes. A doubt is always a refusal, and a refusal changes no slot.
import { UsageError } from "../../base/errors.ts";
import { printable, show } from "../../base/words.ts";
import { codeOf, Refusal } from "./refusal.ts";
import type { Slot } from "./slot.ts";
import type { StationView } from "./view.ts";

/** In milliseconds: how long after its verdict a serial is a double scan. */
const DOUBLE_SCAN = 3000;
/** How long a touch vouches for where a unit is, and how long a serial waits for one. */
const [TOUCH_LASTS, PENDING_LASTS] = [15_000, 30_000];
const LONGEST_SHOWN = 200;

/** What scans act on. Each method throws a `Refusal`. */
export interface Scanned {
  slots: Slot[];
  options: { serialPattern?: RegExp; operatorPattern?: RegExp; referencePattern?: RegExp };
  checkSerial(serial: string): void;
  start(slot: Slot, sequence: string, serial: string): void;
  changeOperator(name: string): void;
}

interface Target {
  slot: Slot;
  takes: "serial" | "answer";
  touched: boolean;
}

const quoted = (text: string) => printable(show(text));
const asksText = (slot: Slot) => slot.run?.question?.kind === "text";
const isRecent = (at: number, lasts: number) => performance.now() - at < lasts;

function earliest(slots: Slot[], time: (slot: Slot) => number): Slot | undefined {
  return slots.toSorted((a, b) => time(a) - time(b)).at(0);
}

/** A station's one scanner. */
export class Scans {
  #station: Scanned;
  /** The slot that the operator touched, or whose label they scanned. */
  #selected?: { slot: Slot; at: number };
  #waiting?: { serial: string; at: number };
  #refusal: StationView["refusal"] = null;
  #refusals = 0;

  constructor(station: Scanned) {
    this.#station = station;
  }

  get view(): Pick<StationView, "target" | "pending" | "refusal"> {
    const target = this.#target;
    const isBlocked = this.#station.slots.some(({ phase }) => phase === "blocked");
    return {
      target: target ? { ...target, slot: this.#station.slots.indexOf(target.slot) + 1 } : null,
      pending: this.#pending ?? null,
      refusal: this.#refusal?.code === "blocked" && !isBlocked ? null : this.#refusal,
    };
  }

  /** Takes a whole scan. Throws a `UsageError` that says why not. */
  scan(typed: string): void {
    const text = typed.trim();
    this.#heeding(text, () => this.#route(text));
  }

  /** The operator has touched a slot. Throws a `UsageError` if a pending serial cannot start there. */
  touch(slot: Slot): void {
    const pending = this.#pending;
    // A touch on a question's buttons says nothing of the next unit.
    if (pending === undefined && slot.run?.question && !asksText(slot)) return;
    if (pending === undefined) this.#selected = { slot, at: performance.now() };
    else this.#heeding(pending, () => this.#start(slot, pending));
  }

  /** A test has started, which uses up a touch and whatever waited for one. */
  started(): void {
    [this.#selected, this.#waiting, this.#refusal] = [undefined, undefined, null];
  }

  /** A tag has been given, so a refusal for the lack of one is out of date. */
  tagged(): void {
    if (this.#refusal?.code === "tag") this.#refusal = null;
  }

  /** A touch was for what a slot was doing, which is now over. */
  release(slot: Slot): void {
    if (this.#selected?.slot === slot) this.#selected = undefined;
  }

  get #pending(): string | undefined {
    const waiting = this.#waiting;
    return waiting && isRecent(waiting.at, PENDING_LASTS) ? waiting.serial : undefined;
  }

  /** The slot that was just asked for, if it can take no scan. No other may take one meant for it. */
  get #obstacle(): Slot | undefined {
    const { slot, at = 0 } = this.#selected ?? {};
    return slot && !slot.isFree && !asksText(slot) && isRecent(at, TOUCH_LASTS) ? slot : undefined;
  }

  get #target(): Target | undefined {
    if (this.#obstacle) return undefined;
    const { slots } = this.#station;
    const { slot: selected, at = 0 } = this.#selected ?? {};
    const isFresh = isRecent(at, TOUCH_LASTS);
    // The oldest of each, so that a slot which finishes or asks does not move the target.
    const asking = earliest(slots.filter(asksText), ({ run }) => run!.askedAt);
    const free = earliest(slots.filter(({ isFree }) => isFree), ({ freeSince }) => freeSince);
    if (selected && asksText(selected)) {
      return { slot: selected, takes: "answer", touched: at >= selected.run!.askedAt };
    }
    if (selected?.isFree && (isFresh || !asking)) {
      // A touch from before a verdict says nothing of where that unit is.
      const touched = isFresh && slots.every(({ run }) => (run?.endedAt ?? 0) <= at);
      return { slot: selected, takes: "serial", touched };
    }
    if (asking) return { slot: asking, takes: "answer", touched: false };
    return free && { slot: free, takes: "serial", touched: false };
  }

  #heeding(scan: string, act: () => void): void {
    try {
      act();
      this.#refusal = null;
    } catch (error) {
      if (!(error instanceof UsageError)) throw error;
      this.#refusal = {
        number: ++this.#refusals,
        code: codeOf(error),
        scan: printable(scan.slice(0, LONGEST_SHOWN)),
        message: error.message,
      };
      throw error;
    }
  }

  #route(text: string): void {
    const { slots, options: { serialPattern, operatorPattern, referencePattern } } = this.#station;
    if (text === "") throw new Refusal("form", "Scan or type a serial number first");
    const target = this.#target;
    const number = /^SLOT-(\d+)$/i.exec(text)?.[1];
    const labelled = slots.filter(({ plan }, i) =>
      Number(number) === i + 1 || plan.name.toLowerCase() === text.toLowerCase()
    );
    // The operator has moved on, and the next touch may be for another unit.
    if (labelled.length === 0) this.#waiting = undefined;
    const badge = operatorPattern?.exec(text);
    const isSerial = serialPattern?.test(text) || referencePattern?.test(text);
    const asker = target?.takes === "answer" ? target.slot.run : undefined;
    // A question that takes any text must leave a way to scan another slot's label.
    const isAnswer = asker?.takes(text) && (labelled.length === 0 || asker.hasPattern);
    const couldStart = !target?.touched && slots.some(({ isFree }) => isFree);
    const isNamed = labelled.length > 0 || Boolean(badge);
    if (!isNamed && !(asker && target?.touched)) this.#refuseDouble(text);
    const meanings = [
      ...labelled.map(({ plan }) => `the label of the slot "${plan.name}"`),
      ...(badge ? ["a badge"] : []),
      ...(isAnswer ? ["the answer to a question"] : []),
      ...(isSerial && (isNamed || couldStart) ? ["a serial number"] : []),
    ];
    if (meanings.length > 1) {
      throw new Refusal("ambiguous", `${quoted(text)} could be ${meanings.join(" or ")}`);
    }
    if (labelled.length > 0) return this.#label(labelled[0]);
    if (badge) return this.#badge(badge);
    if (number && !isSerial) throw new Refusal("form", `There is no slot ${number}`);
    if (!target) throw this.#nowhere();
    if (!asker) return this.#serial(text, target);
    asker.answer(asker.question!.id, text);
    this.release(target.slot);
  }

  #label(slot: Slot): void {
    const pending = this.#pending;
    if (pending !== undefined) return this.#start(slot, pending);
    this.#selected = { slot, at: performance.now() };
    if (this.#obstacle) throw slot.refusal();
  }

  #badge([whole, ...groups]: RegExpExecArray): void {
    this.#station.changeOperator(groups.find((group) => group) ?? whole);
  }

  #serial(serial: string, { slot, touched }: Target): void {
    const { slots } = this.#station;
    this.#station.checkSerial(serial);
    if (slots.length > 1 && !touched && slots.some(({ shown }) => shown === serial)) {
      this.#waiting = { serial, at: performance.now() };
    } else this.#start(slot, serial);
  }

  #start(slot: Slot, serial: string): void {
    if (!slot.isFree) throw slot.refusal();
    this.#station.start(slot, slot.sequence, serial);
  }

  #refuseDouble(serial: string): void {
    const holder = this.#station.slots.find(({ run }) =>
      run?.serial === serial && (run.endedAt === undefined || isRecent(run.endedAt, DOUBLE_SCAN))
    );
    if (!holder) return;
    throw new Refusal("double", `${quoted(serial)} is already in the slot "${holder.plan.name}"`);
  }

  #nowhere(): Refusal {
    const { slots } = this.#station;
    const slot = this.#obstacle ?? slots.find(({ run }) => run?.question) ??
      slots.find(({ phase }) => phase !== "blocked") ?? slots[0];
    return slot.refusal();
  }
}
