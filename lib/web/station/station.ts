import { messageOf } from "../../base/errors.ts";
import { printable, show } from "../../base/words.ts";
import { deliver } from "../../host/after/after.ts";
import { warnOfCalls } from "../../host/bench_warnings.ts";
import type { Summary } from "../../records/history/history.ts";
import { Lines } from "../../bench/drivers/lines.ts";
import { localTimeText } from "../../records/report/wording.ts";
import { isDeclined } from "../../verdict/verdict.ts";
import { Archive } from "./archive.ts";
import type { AskedTags } from "./asked_tags.ts";
import { BackgroundDelivery, STATION_ROUND } from "./background_delivery.ts";
import { BackgroundSync } from "./background_sync.ts";
import type { LiveRun } from "./live_run.ts";
import type { SlotPlan } from "./plan.ts";
import { recall, recallPaces } from "./recall.ts";
import { Refusal } from "./refusal.ts";
import { Scans } from "./scans.ts";
import { LAST_UNITS, Shift } from "./shift.ts";
import { Slot, type Surroundings } from "./slot.ts";
import { fitsVariant } from "./unit_variant.ts";
import type { Labels, Language, StationView } from "./view.ts";

/** The version of the state that the page is given. */
const STATE_FORMAT = 1;
const LONGEST_SERIAL = 200;
const LONGEST_NAME = 100;
const EARLIER_RUNS = 3;
/** In milliseconds: how long the first unit may be kept waiting while history is read. */
const RECALL_PATIENCE = 5000;

/** How the engineer has set a station up. */
export interface StationOptions extends Omit<Surroundings, "lines" | "offers"> {
  /** What a whole serial number must match. */
  serialPattern?: RegExp;
  /** What a whole badge matches. Its capture group, if it has one, is the operator's name. */
  operatorPattern?: RegExp;
  /** What the whole serial of a reference unit matches. It need not match `serialPattern`. */
  referencePattern?: RegExp;
  /** That of every other unit. */
  purpose: Labels["purpose"];
  variant?: string;
  tags: Labels["tags"];
  askedTags: AskedTags;
  /** Who is at the station when it starts. */
  operator?: string;
  language?: Language;
  /** Whether to send runs to the shared database. */
  sync: boolean;
}

function earlierText(run: Summary): string {
  const { verdict, sequence, startedAt, failed, purpose } = run;
  const word = isDeclined(run) ? "NOT TESTED" : verdict.toUpperCase();
  const name = purpose === "production" ? sequence.name : `${sequence.name} (${purpose})`;
  const cause = failed.length > 0 ? `: ${failed[0]}${failed.length > 1 ? ", …" : ""}` : "";
  return `${word} in ${name}, ${localTimeText(startedAt)}${cause}`;
}

/** The slots of one computer, which share its ports. */
export class Station {
  readonly slots: Slot[];
  readonly options: StationOptions;
  readonly archive = new Archive();
  readonly scans: Scans = new Scans(this);
  #shift: Shift;
  #sync?: BackgroundSync;
  #delivery?: BackgroundDelivery;
  #closing = false;
  /** The id of each run that has been stored. */
  #ids = new WeakMap<LiveRun, string>();

  constructor(plans: SlotPlan[], options: StationOptions) {
    this.options = options;
    this.#shift = new Shift(options.operator);
    const lines = new Lines();
    this.slots = plans.map((plan, i) =>
      new Slot(plan, {
        ...options,
        lines,
        offers: () => plans.flatMap(({ offers }) => offers),
        ended: (result) => {
          const run = this.slots[i].run!;
          const { serial, report } = run.view;
          this.#ids.set(run, result.id);
          const [{ verdict }, declined] = [result, isDeclined(result)];
          const unit = { serial, slot: plan.name, verdict, declined, report };
          this.#shift.add(unit, run.began, result.purpose);
          options.ended(result);
          this.#sync?.request();
          this.#delivery?.request();
        },
      })
    );
    if (options.sync) this.#sync = new BackgroundSync(this.archive, options.out, options.notice);
    const benches = plans.map(({ bench }) => bench);
    for (const bench of benches) warnOfCalls(bench, plans.flatMap(({ offers }) => offers));
    if (!options.sim && benches.some(({ bench }) => bench.after?.length)) {
      const round = (signal: AbortSignal) => deliver(options.out, benches, signal, STATION_ROUND);
      this.#delivery = new BackgroundDelivery(round, options.notice);
    }
  }

  /** Makes safe what unfinished runs left: after a power cut, that must not wait for a unit. */
  async recover(): Promise<void> {
    await Promise.all(this.slots.map((slot) => slot.secure()));
    this.#delivery?.request();
  }

  /** Reads from history what the station knew before it started. If that is slow, it goes on behind. */
  async recall(): Promise<void> {
    const records = { ...this.options, archive: this.archive };
    const reading = recall(this.slots, records).then((units) => {
      const since = this.#shift.last;
      const older = units.filter(({ report }) => !since.some((unit) => unit.report === report));
      this.#shift.last = [...since, ...older].slice(0, LAST_UNITS);
      return recallPaces(this.slots, records);
    }).catch((error) => this.options.notice(`Earlier runs are not shown: ${messageOf(error)}`));
    const late = Promise.withResolvers<void>();
    const timer = setTimeout(late.resolve, RECALL_PATIENCE);
    await Promise.race([reading, late.promise]);
    clearTimeout(timer);
  }

  /** One slot on twins is enough: nobody must take its verdicts for a real unit's. */
  get source(): StationView["source"] {
    return this.slots.some(({ source }) => source === "simulation") ? "simulation" : "hardware";
  }

  get view(): StationView {
    const { purpose, variant = null, tags, askedTags } = this.options;
    return {
      format: STATE_FORMAT,
      station: this.options.station,
      operator: this.#shift.operator ?? null,
      source: this.source,
      notice: this.#sync?.trouble ?? null,
      deliveries: this.#delivery?.view ?? null,
      purpose,
      variant,
      tags: [
        ...Object.entries(tags).map(([name, value]) => ({ name, value, asked: false })),
        ...askedTags.names.map((name) => ({ name, value: askedTags.valueOf(name), asked: true })),
      ],
      language: this.options.language ?? null,
      ...this.scans.view,
      shift: this.#shift.view,
      slots: this.slots.map(({ view }) => view),
    };
  }

  /** Starts a test, and makes its sequence the slot's choice. Throws a `UsageError` that says why not. */
  start(slot: Slot, sequence: string, typed: string): void {
    if (this.#closing) throw new Refusal("other", "the station is closing");
    if (!slot.isAtRest) throw slot.refusal();
    const serial = typed.trim();
    try {
      const offer = slot.plan.offers.find(({ id }) => id === sequence);
      if (!slot.isFree && !offer) throw slot.refusal();
      this.checkSerial(serial);
      const { variant: flag, tags: given, askedTags } = this.options;
      const purpose = this.#isReference(serial) ? "reference" : this.options.purpose;
      const [unit, tags] = [{ serial, purpose, flag }, { ...given, ...askedTags.all() }];
      const labels = { purpose, tags, variant: offer ? slot.variantOf(offer, unit) : null };
      const run = slot.start(slot.choose(sequence), unit, labels, this.#shift.operator);
      for (const { after } of this.slots) after.withdraw(serial);
      this.scans.started();
      this.#showEarlier(run, slot.work);
    } catch (error) {
      // These are refusals of a scan, which change no slot.
      if (!(error instanceof Refusal && ["tag", "variant"].includes(error.code))) {
        slot.explain(messageOf(error));
      }
      throw error;
    }
  }

  /** Throws a `Refusal` if no test can start under this serial. */
  checkSerial(serial: string): void {
    if (serial === "") throw new Refusal("form", "Scan or type a serial number first");
    if (serial.length > LONGEST_SERIAL) {
      throw new Refusal("form", `A serial number has up to ${LONGEST_SERIAL} characters`);
    }
    const shown = printable(show(serial));
    if (this.options.serialPattern?.test(serial) === false && !this.#isReference(serial)) {
      throw new Refusal(
        "form",
        `${shown} is not a serial number of the expected form. Scan it again`,
      );
    }
    const holder = this.slots.find(({ isAtRest, run }) => !isAtRest && run?.serial === serial);
    if (holder) {
      throw new Refusal("double", `${shown} is already in the slot "${holder.plan.name}"`);
    }
  }

  /** Begins this operator's shift, or with no name, nobody's. A run keeps the one that it began with. */
  changeOperator(typed: string): void {
    const name = typed.trim();
    if (name.length > LONGEST_NAME || /\p{Cc}/u.test(name)) {
      throw new Refusal(
        "form",
        `An operator's name is one line of up to ${LONGEST_NAME} characters`,
      );
    }
    this.#shift.handTo(name || undefined);
  }

  /** Gives an asked tag its value. A run keeps the one that it began with. Throws a `UsageError`. */
  changeTag(name: string, typed: string): void {
    const value = typed.trim();
    this.options.askedTags.set(name, value, this.#mayBeSerial(value));
    this.scans.tagged();
  }

  /** Stops every run, and waits for its safe state and its result. */
  async close(by: string): Promise<void> {
    this.#closing = true;
    await Promise.all(this.slots.map((slot) => slot.close(by)));
    await this.#delivery?.close();
  }

  #isReference(serial: string): boolean {
    return this.options.referencePattern?.test(serial) ?? false;
  }

  #mayBeSerial(text: string): boolean {
    return this.options.serialPattern?.test(text) || this.#isReference(text) ||
      this.#shift.last.some(({ serial }) => serial === text) ||
      this.slots.some(({ shown, plan }) =>
        shown === text || plan.offers.some(({ declaration }) => fitsVariant(declaration, text))
      );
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
}
