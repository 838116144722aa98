import { changedError } from "../../bench/bench_file.ts";
import { Standby } from "../../host/standby.ts";
import type { Session, SessionOptions } from "../../host/session.ts";
import { GuardProcess } from "../../safety/guard_process.ts";
import type { Offer, SlotPlan } from "./plan.ts";

/** How often a waiting run is looked over, in milliseconds. */
const CHECK_INTERVAL = 5000;

/** What of a station's surroundings a run is loaded with. */
type Loading = Pick<SessionOptions, "sim" | "limits" | "timeout"> & { memory?: number };

/** A slot's next run, started ahead so that a scan need not wait for it. */
export class NextRun {
  #plan: SlotPlan;
  #around: Loading;
  #interval: number;
  #waiting?: { offer: Offer; standby: Promise<Standby | undefined> };
  #timer?: ReturnType<typeof setTimeout>;
  /** Settles when all that was discarded has ended. */
  #discarded: Promise<unknown> = Promise.resolve();
  #isClosed = false;

  constructor(plan: SlotPlan, around: Loading, interval: number = CHECK_INTERVAL) {
    this.#plan = plan;
    this.#around = around;
    this.#interval = interval;
  }

  /** Gets a run of this sequence ready, and keeps it so. If it does not load, `take` says why. */
  prepare(offer: Offer): void {
    if (this.#isClosed) return;
    if (!this.#around.sim) GuardProcess.keepSpare(this);
    if (this.#waiting?.offer === offer) return;
    this.#discard(this.#release());
    const waiting = this.#waiting = { offer, standby: this.#start(offer).catch(() => undefined) };
    const check = async () => {
      const standby = await waiting.standby;
      if (this.#waiting !== waiting) return;
      // One that would not load is not tried again and again.
      if (!standby) return void (this.#waiting = undefined);
      if (standby.isCurrent) return void (this.#timer = setTimeout(check, this.#interval));
      this.#discard(this.#release());
      this.prepare(offer);
    };
    this.#timer = setTimeout(check, this.#interval);
  }

  /** A session that is as if opened now. Throws a `UsageError`. */
  async take(offer: Offer): Promise<Session> {
    const isWanted = this.#waiting?.offer === offer;
    const released = this.#release();
    let standby = isWanted ? await released : undefined;
    if (!standby?.isCurrent) {
      this.#discard(released);
      standby = await this.#start(offer);
    }
    const session = await standby.open();
    // The slots were held against one another as their files were then.
    if (session.bench.hash === this.#plan.bench.hash) return session;
    await session[Symbol.asyncDispose]();
    throw changedError(this.#plan.bench);
  }

  /** Ends what waits, for good. A session that was taken is its taker's to end. */
  async close(): Promise<void> {
    this.#isClosed = true;
    this.#discard(this.#release());
    await Promise.all([this.#discarded, GuardProcess.dropSpare(this)]);
  }

  #start({ path, params }: Offer): Promise<Standby> {
    const { bench: { path: bench }, faults } = this.#plan;
    const { sim, limits, timeout, memory } = this.#around;
    return Standby.start(path, { bench, sim, faults, limits, timeout, params }, memory);
  }

  #release(): Promise<Standby | undefined> | undefined {
    const standby = this.#waiting?.standby;
    clearTimeout(this.#timer);
    this.#waiting = undefined;
    return standby;
  }

  #discard(standby?: Promise<Standby | undefined>): void {
    const ended = standby?.then((one) => one?.close());
    this.#discarded = Promise.allSettled([this.#discarded, ended]).then(() => {});
  }
}
