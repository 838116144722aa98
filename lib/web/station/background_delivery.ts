import { type Clock, realClock } from "../../base/clock.ts";
import type { DeliveryReport } from "../../host/after/after.ts";
import type { RoundLimits } from "../../host/after/lane.ts";
import type { Deliveries } from "./view.ts";

/** In milliseconds: the wait after a round that left some, which doubles each time. */
const [FIRST_WAIT, LONGEST_WAIT] = [1000, 60_000];
/** How often an empty outbox is looked at, since other processes add to it and tidy it. */
const IDLE_WAIT = 15_000;
/** How long the last deliveries may hold up the station's end. */
const CLOSING_PATIENCE = 2000;

/** Rounds are short, so that one device's backlog delays no other device, nor the page's count. */
export const STATION_ROUND: RoundLimits = {
  duration: 2000,
  minimum: 1,
  lockTimeout: 30_000,
  maxTimeout: 30_000,
};

function viewOf({ waiting, setAside, trouble, rejections }: DeliveryReport): Deliveries | null {
  if (waiting + setAside === 0 && !trouble) return null;
  const rejected = rejections.map(({ serial, file, reason }) => `${serial ?? file}: ${reason}`);
  return { waiting, setAside, details: [...trouble ? [trouble] : [], ...rejected] };
}

/** Empties the outbox, one round at a time. No unit waits for it. */
export class BackgroundDelivery {
  /** What the last round left. */
  view: Deliveries | null = null;
  #round: (signal: AbortSignal) => Promise<DeliveryReport>;
  #report: (text: string) => void;
  #clock: Clock;
  #stopper = new AbortController();
  #work?: Promise<void>;
  #cancelNext?: () => void;
  #wait = FIRST_WAIT;
  #isWanted = false;
  #isClosed = false;

  /** `round` never throws. `report` hears of each new trouble, and of its end. */
  constructor(
    round: (signal: AbortSignal) => Promise<DeliveryReport>,
    report: (text: string) => void,
    clock: Clock = realClock,
  ) {
    this.#round = round;
    this.#report = report;
    this.#clock = clock;
  }

  /** Has another round made, as soon as any that is under way has ended. */
  request(): void {
    if (this.#isClosed) return;
    this.#isWanted = true;
    this.#cancelNext?.();
    this.#work ??= this.#deliver();
  }

  /** Gives what is under way a moment to end. The rest stays in the outbox. */
  async close(): Promise<void> {
    this.#isClosed = true;
    this.#cancelNext?.();
    const cancel = this.#after(CLOSING_PATIENCE, () => this.#stopper.abort());
    await this.#work;
    cancel();
    const { waiting = 0 } = this.view ?? {};
    if (waiting > 0) this.#report(`Results not yet sent: ${waiting}. To send: loopcheck deliver`);
  }

  async #deliver(): Promise<void> {
    while (this.#isWanted) {
      this.#isWanted = false;
      const report = await this.#round(this.#stopper.signal);
      const hasProgressed = report.sent > 0 || report.setAside > (this.view?.setAside ?? 0);
      if (hasProgressed && report.waiting > 0) [this.#isWanted, this.#wait] = [true, FIRST_WAIT];
      this.#show(viewOf(report));
    }
    this.#work = undefined;
    if (this.#isClosed) return;
    const isBehind = Boolean(this.view?.waiting);
    this.#cancelNext = this.#after(isBehind ? this.#wait : IDLE_WAIT, () => this.request());
    this.#wait = isBehind ? Math.min(2 * this.#wait, LONGEST_WAIT) : FIRST_WAIT;
  }

  #show(view: Deliveries | null): void {
    const known = this.view?.details ?? [];
    this.view = view;
    if (this.#stopper.signal.aborted) return;
    for (const line of view?.details ?? []) {
      if (!known.includes(line)) this.#report(`Not delivered: ${line}`);
    }
    if (known.length > 0 && !view) this.#report("Deliveries have caught up");
  }

  #after(wait: number, act: () => void): () => void {
    return this.#clock.at(this.#clock.now() + wait, act);
  }
}
