import { messageOf, UsageError } from "../../base/errors.ts";
import { printable, show } from "../../base/words.ts";
import type { Summary } from "../../records/history/history.ts";
import { Lines } from "../../bench/drivers/lines.ts";
import { localTimeText } from "../../records/report/wording.ts";
import { Archive } from "./archive.ts";
import { BackgroundSync } from "./background_sync.ts";
import type { LiveRun } from "./live_run.ts";
import type { SlotPlan } from "./plan.ts";
import { Slot, type Surroundings } from "./slot.ts";
import type { StationView } from "./view.ts";

/** The version of the state that the page is given. */
const STATE_FORMAT = 1;
const LONGEST_SERIAL = 200;
const EARLIER_RUNS = 3;

/** How the engineer has set a station up. */
export interface StationOptions extends Omit<Surroundings, "lines"> {
  /** What a whole serial number must match. */
  serialPattern?: RegExp;
  /** Whether to send runs to the shared database. */
  sync: boolean;
}

function earlierText({ verdict, sequence, startedAt, failed }: Summary): string {
  const cause = failed.length > 0 ? `: ${failed[0]}${failed.length > 1 ? ", …" : ""}` : "";
  return `${verdict.toUpperCase()} in ${sequence.name}, ${localTimeText(startedAt)}${cause}`;
}

/** The slots of one computer, which share its ports. */
export class Station {
  readonly slots: Slot[];
  readonly options: StationOptions;
  readonly archive = new Archive();
  #sync?: BackgroundSync;
  #closing = false;
  /** The id of each run that has been stored. */
  #ids = new WeakMap<LiveRun, string>();

  constructor(plans: SlotPlan[], options: StationOptions) {
    this.options = options;
    const lines = new Lines();
    this.slots = plans.map((plan, i) =>
      new Slot(plan, {
        ...options,
        lines,
        ended: (result) => {
          this.#ids.set(this.slots[i].run!, result.id);
          options.ended(result);
          this.#sync?.request();
        },
      })
    );
    if (options.sync) this.#sync = new BackgroundSync(this.archive, options.out, options.notice);
  }

  /** Makes safe what unfinished runs left: after a power cut, that must not wait for a unit. */
  async recover(): Promise<void> {
    await Promise.all(this.slots.map((slot) => slot.secure()));
  }

  /** One slot on twins is enough: nobody must take its verdicts for a real unit's. */
  get source(): StationView["source"] {
    return this.slots.some(({ source }) => source === "simulation") ? "simulation" : "hardware";
  }

  get view(): StationView {
    return {
      format: STATE_FORMAT,
      station: this.options.station,
      operator: this.options.operator ?? null,
      source: this.source,
      notice: this.#sync?.trouble ?? null,
      slots: this.slots.map(({ view }) => view),
    };
  }

  /** Starts a test. Throws a `UsageError` that says why not. */
  start(slot: Slot, sequence: string, typed: string): void {
    if (this.#closing) throw new UsageError("the station is closing");
    if (!slot.isFree) throw new UsageError(`this slot is ${slot.phase}`);
    const serial = typed.trim();
    const offer = slot.plan.offers.find(({ id }) => id === sequence);
    const mistake = offer ? this.#serialMistake(serial) : `${show(sequence)} is not offered here`;
    if (mistake) {
      slot.refuse(mistake);
      throw new UsageError(mistake);
    }
    this.#showEarlier(slot.start(offer!, serial), slot.work);
  }

  /** Stops every run, and waits for its safe state and its result. */
  async close(by: string): Promise<void> {
    this.#closing = true;
    for (const slot of this.slots) slot.stop(by);
    await Promise.all(this.slots.map(({ work }) => work));
  }

  async #showEarlier(run: LiveRun, ended: Promise<void>): Promise<void> {
    try {
      const filter = { serial: run.serial, source: this.source };
      // A slow answer may hold this run too. No time can tell it apart: a clock can be put back.
      const runs = await this.archive.do("runs", this.options.out, filter, EARLIER_RUNS + 1);
      const earlier = (): string[] =>
        runs.filter(({ id }) => id !== this.#ids.get(run)).slice(-EARLIER_RUNS).map(earlierText)
          .reverse();
      run.earlier = earlier();
      await ended;
      run.earlier = earlier();
    } catch (error) {
      run.earlier = [`not known: ${messageOf(error)}`];
    }
  }

  #serialMistake(serial: string): string | undefined {
    if (serial === "") return "Scan or type a serial number first";
    if (serial.length > LONGEST_SERIAL) {
      return `A serial number has up to ${LONGEST_SERIAL} characters`;
    }
    if (this.options.serialPattern?.test(serial) === false) {
      return `${
        printable(show(serial))
      } is not a serial number of the expected form. Scan it again`;
    }
    const holder = this.slots.find(({ isFree, run }) => !isFree && run?.serial === serial);
    return holder && `${show(serial)} is already in the slot "${holder.plan.name}"`;
  }
}
