import { round } from "../../base/decimal.ts";
import { RunError } from "../../base/errors.ts";
import type { EventOf } from "../../verdict/events.ts";
import { describeAct } from "../replay/comparison.ts";
import type { Matcher } from "./matcher.ts";
import type { Ask, Request } from "./requests.ts";

/** For how many milliseconds a call may be on its way to the host. */
const CROSSING = 10;

/** An ask of today's sequence that is still open. */
interface Open {
  ask: Ask;
  request?: Request;
  /** `Infinity` if the recording has no answer. */
  due: number;
  /** How many answers had been given when it was asked. */
  turn: number;
}

/** What a stand-in must know of the recorded run. */
export interface Circumstances {
  startAt: number;
  /** When it was stopped or cut short, if it was. */
  cutAt?: number;
  /** Whether today's sequence is the recorded one, byte for byte. */
  isSameCode: boolean;
}

/** The error for something that the recording cannot answer. */
export function unanswerable(ask: Ask, why: string): RunError {
  return new RunError("differs", `the recording cannot answer ${describeAct(ask)}: ${why}`);
}

/**
 * Stands in for the bench and its clock. Each answer takes as long as it took then, so a sequence
 * that has not changed gets the recorded answers at the recorded times, in the recorded order.
 */
export class StandIn {
  now: number;
  /** The first changed wait on which an answer rests. */
  doubt?: string;
  #matcher: Matcher;
  #circumstances: Circumstances;
  #open = new Map<number, Open>();
  #turn = 0;
  /** Today's clock less the recorded one. */
  #shift = 0;
  /** Whether a wait that the recording lacks has run out since the last match. */
  #hasDrifted = false;
  #changedWait?: string;
  /** The latest recorded wait that has run out today. */
  #waited?: Request;

  constructor(matcher: Matcher, circumstances: Circumstances) {
    this.#matcher = matcher;
    this.#circumstances = circumstances;
    this.now = circumstances.startAt;
  }

  get open(): Ask[] {
    return [...this.#open.values()].map(({ ask }) => ask);
  }

  /** Takes an ask. Throws a `RunError` if the recording has nothing like it. */
  ask(ask: Ask): void {
    const matcher = this.#matcher;
    const expected = (matcher.last?.number ?? -1) + 1;
    const request = ask.type === "timer"
      ? matcher.wait(ask.ms)
      : matcher.call(ask, this.#waited?.answer?.place ?? -1);
    if (request) {
      if (this.#hasDrifted || request.number !== expected) this.#shift = this.now - request.ask.at;
      this.#hasDrifted = false;
      if (request.kind !== "wait") this.#checkMoment(ask, request);
    } else if (ask.type !== "timer") {
      const isPastTheCut = this.#circumstances.cutAt !== undefined &&
        expected === matcher.requests.length;
      if (!isPastTheCut) throw unanswerable(ask, matcher.describeStretch());
    }
    this.#open.set(ask.id, { ask, request, due: this.#dueOf(ask, request), turn: this.#turn });
  }

  cancel(id: number): void {
    this.#open.delete(id);
  }

  /** Notes that what has just happened may be due to a wait. */
  restOnWaits(): void {
    this.doubt ??= this.#changedWait;
  }

  /** Moves the clock to the next answer, and gives it. Nothing, if the recording has no more. */
  next(): EventOf<"return" | "wake"> | undefined {
    const placeOf = ({ request }: Open) => request?.answer?.place ?? Number.MAX_SAFE_INTEGER;
    let first: Open | undefined;
    for (const open of this.#open.values()) {
      if (!first || (open.due - first.due || placeOf(open) - placeOf(first)) < 0) first = open;
    }
    if (!first || first.due === Infinity) return undefined;
    const { ask, request, due } = first;
    const answer = request?.answer;
    if (!answer && due >= (this.#circumstances.cutAt ?? Infinity) + this.#shift) return undefined;
    if (request?.kind === "read" && answer!.stretch > this.#matcher.stretch) {
      throw unanswerable(ask, "it was read while the next change was being made");
    }
    this.#open.delete(ask.id);
    this.#turn++;
    this.now = Math.max(this.now, round(due, 3));
    if (!answer) this.#drift(ask);
    else if (ask.type === "timer") this.#waited = request;
    return { ...answer?.event ?? { type: "wake" }, id: ask.id, at: this.now };
  }

  #dueOf(ask: Ask, request?: Request): number {
    if (request?.answer) return request.answer.event.at + this.#shift;
    if (ask.type !== "timer") return Infinity;
    const due = this.now + Math.max(ask.ms, 1);
    if (!request) return due;
    // It did not run out then, however late the host was.
    const outlived = request.cancelledAt ?? this.#circumstances.cutAt ?? request.ask.at + ask.ms;
    return Math.max(due, outlived + this.#shift);
  }

  #drift(wait: Ask): void {
    const replaced = this.#matcher.replaceWait();
    this.#hasDrifted = true;
    this.#changedWait ??= replaced
      ? `${describeAct(wait)} was ${describeAct(replaced.ask)} in the recording`
      : `${describeAct(wait)} is not in the recording`;
  }

  /** Holds an ask to the waits and changes that came before the recorded one. */
  #checkMoment(ask: Ask, request: Request): void {
    const leftOut = this.#matcher.waitLeftOut(request);
    if (leftOut) this.#changedWait ??= `${describeAct(leftOut.ask)} is left out`;
    if (this.#waited && this.#waited.answer!.place > request.place) {
      this.#changedWait ??= `${describeAct(ask)} now comes after ${describeAct(this.#waited.ask)}`;
    }
    const open = [...this.#open.values()];
    if (open.filter((one) => one.request?.kind === "change").length < request.changesOpen) {
      if (request.kind === "read") throw unanswerable(ask, "it was read during the last change");
      this.#changedWait ??= `${describeAct(ask)} now waits for the change before it`;
    }
    // In real time, an answer may be recorded just before a call that did not wait for it.
    const suspects = this.#circumstances.isSameCode ? [] : open;
    for (const { ask: other, request: then, turn, due } of suspects) {
      if (!then?.answer || then.answer.place > request.place) continue;
      if (turn !== this.#turn && due - this.now <= CROSSING) continue;
      const kinds = [then.kind, request.kind];
      if (kinds.every((kind) => kind === "read")) continue;
      if (turn === this.#turn && kinds.includes("read") && kinds.includes("change")) {
        throw unanswerable(ask, `it came only after ${describeAct(other)} had ended`);
      }
      this.#changedWait ??= `${describeAct(ask)} no longer waits for ${describeAct(other)}`;
    }
    this.restOnWaits();
  }
}
