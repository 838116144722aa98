import { realClock } from "../../base/clock.ts";
import { messageOf } from "../../base/errors.ts";
import { findName, show } from "../../base/words.ts";
import { runAfter } from "../../host/after/after.ts";
import { sourceOf } from "../../host/run_header.ts";
import type { SessionOptions } from "../../host/session.ts";
import { type Due, duesOf, OverdueError } from "../../bench/calibration.ts";
import type { Lines } from "../../bench/drivers/lines.ts";
import type { Result } from "../../verdict/result.ts";
import { Choices } from "./choices.ts";
import { LiveRun } from "./live_run.ts";
import { NextRun } from "./next_run.ts";
import type { Pace } from "./pace.ts";
import type { Offer, SlotPlan } from "./plan.ts";
import { Refusal } from "./refusal.ts";
import { Streaks } from "./shift.ts";
import { failureElsewhere, SlotAfter } from "./slot_after.ts";
import { SlotSafety } from "./slot_safety.ts";
import { type Unit, variantOf } from "./unit_variant.ts";
import type { Labels, Phase, SlotView, StationView, Trouble } from "./view.ts";

/** In milliseconds: how often a sequence that does not load is tried again. */
const RELOAD_INTERVAL = 2000;

/** What all of a station's slots have in common. */
export interface Surroundings extends Pick<SessionOptions, "sim" | "limits" | "timeout"> {
  /** `false` leaves the source of sequences out of recordings. */
  keepsSource?: boolean;
  station: string;
  out: string;
  memory?: number;
  lines: Lines;
  /** Those of all the slots. */
  offers(): Offer[];
  /** Hears of each result, once it is stored. */
  ended(result: Result): void;
  /** Hears what the engineer should know. */
  notice(text: string): void;
}

/** A place for one unit at a time, with a bench of its own. */
export class Slot {
  readonly plan: SlotPlan;
  readonly after: SlotAfter;
  /** Of each sequence's last passing run, by its `id`. */
  readonly paces = new Map<string, Pace>();
  /** The `id` of the sequence that is chosen. */
  sequence: string;
  run?: LiveRun;
  /** The serial of the last unit that was started here, whether or not it could be tested. */
  shown?: string;
  /** When it last became free, by `performance.now()`. */
  freeSince = 0;
  /** That of its latest run, or before any, of its bench. */
  source: StationView["source"];
  /** Settles when the slot has nothing more to do. */
  work: Promise<void> = Promise.resolve();
  #around: Surroundings;
  #next: NextRun;
  #doing?: "running" | "stopping" | "securing";
  #safety: SlotSafety;
  /** Why the chosen sequence cannot run. That blocks the slot, as an output in doubt does. */
  #missing?: string;
  /** Why the last unit was not tested. */
  #untested?: { message: string; trouble: Trouble | null };
  #stopper?: AbortController;
  #streaks = new Streaks();
  #reload?: ReturnType<typeof setTimeout>;
  #renewal?: Promise<undefined>;
  #closed = false;

  constructor(plan: SlotPlan, around: Surroundings) {
    this.plan = plan;
    this.after = new SlotAfter(around.notice);
    this.#around = around;
    this.#next = new NextRun(plan, around);
    this.#safety = new SlotSafety(plan, around, () => this.#resume());
    this.source = around.sim ? "simulation" : "hardware";
    this.sequence = plan.chosen;
    if (!this.#offer) this.#lose(plan.whyMissing ?? `${plan.chosen} is not offered here`);
  }

  get phase(): Phase {
    if (this.#doing) return this.#doing;
    return this.isUnsafe || this.#missing !== undefined ? "blocked" : this.run ? "done" : "idle";
  }

  get isFree(): boolean {
    return this.phase === "idle" || this.phase === "done";
  }

  /** Whether an output may still be driven. */
  get isUnsafe(): boolean {
    return this.#safety.danger !== undefined;
  }

  /** Whether it lacks nothing for a test but, perhaps, a sequence. */
  get isAtRest(): boolean {
    return !this.#doing && !this.isUnsafe;
  }

  /** The calibrations that hold up the chosen sequence today, or soon will. */
  get dues(): Due[] {
    if (this.source !== "hardware") return [];
    const { bench } = this.plan.bench;
    const names = Object.keys(this.#offer?.declaration.devices ?? {})
      .flatMap((name) => findName(name, Object.keys(bench.devices)) ?? []);
    return duesOf(bench, names, new Date());
  }

  get view(): SlotView {
    const blocker = this.isUnsafe ? "unsafe" : this.#missing === undefined ? null : "sequence";
    return {
      name: this.plan.name,
      sequences: this.plan.offers.map(({ id, name }) => ({ id, name })),
      sequence: this.sequence,
      phase: this.phase,
      trouble: blocker ?? this.run?.trouble ?? this.#untested?.trouble ?? null,
      streak: this.#streaks.view,
      run: this.run?.view ?? null,
      afterFailures: this.after.view,
      calibrations: this.dues,
      message: this.#safety.danger ?? this.#missing ?? this.#untested?.message ?? null,
    };
  }

  /** Why a slot that is not free takes no unit. */
  refusal(): Refusal {
    const name = `the slot "${this.plan.name}"`;
    if (this.run?.question) {
      return new Refusal("question", `${name} is running, and asks a question`);
    }
    return new Refusal(this.phase === "blocked" ? "blocked" : "busy", `${name} is ${this.phase}`);
  }

  /** Shows why a start was refused, unless a verdict is shown. */
  explain(message: string): void {
    if (!this.run) this.#untested = { message, trouble: null };
  }

  /** Shows a run from before the station started, unless there has been another unit since. */
  showEarlier(run: LiveRun): void {
    if (this.shown === undefined) [this.run, this.shown] = [run, run.serial];
  }

  /** Chooses the sequence for the next units, and keeps the choice. Throws a `UsageError`. */
  choose(id: string): Offer {
    if (this.#doing) throw this.refusal();
    const offer = this.plan.offers.find((offer) => offer.id === id);
    if (!offer) throw new Refusal("other", `${show(id)} is not offered here`);
    if (id === this.sequence) return offer;
    new Choices(this.#around.out).keep(this.plan.bench.path, id);
    [this.sequence, this.#streaks] = [id, new Streaks()];
    this.#found();
    return offer;
  }

  /** Has the next run loaded, if one could start now. */
  prepare(): void {
    if (this.isFree && !this.#closed) this.#next.prepare(this.#offer!);
  }

  /** The unit's variant in an offered sequence. Throws a `Refusal`. */
  variantOf(offer: Offer, unit: Unit): string | null {
    try {
      return variantOf(offer.declaration, unit);
    } catch (error) {
      // An edit may have added the variant, which the next scan then finds.
      this.#renewal ??= this.plan.reload(offer.id).catch(() => {}).then(() =>
        this.#renewal = undefined
      );
      throw error;
    }
  }

  /** Starts a run of the chosen sequence, on a slot that is at rest. */
  start(offer: Offer, unit: Unit, labels: Labels, operator: string | undefined): LiveRun {
    const run = new LiveRun(unit.serial, offer.name, this.paces.get(offer.id));
    run.labels = labels;
    this.after.nextUnit();
    this.#found();
    [this.#doing, this.run, this.shown, this.#untested] = ["running", run, run.serial, undefined];
    const { signal } = this.#stopper = new AbortController();
    const test = this.#test(offer, unit, run, operator, signal).catch((error) => {
      if (run.endedAt !== undefined) return this.#around.notice(messageOf(error));
      const trouble = error instanceof OverdueError ? "calibration" : "other";
      this.#untested = { message: this.#giveUp(run, error), trouble };
    });
    // The run before may still be closing its sandbox.
    this.work = Promise.all([this.work, test]).then(() => {});
    return run;
  }

  /** Aborts the run, if there is one, which makes its outputs safe. */
  stop(by: string): void {
    if (this.#doing === "running") this.#doing = "stopping";
    this.#stopper?.abort(by);
  }

  /** Stops for good, and waits for safe state and the result. */
  async close(by: string): Promise<void> {
    this.#closed = true;
    clearTimeout(this.#reload);
    this.stop(by);
    await Promise.all([this.work, this.#renewal, this.#safety.close()]);
    await Promise.all([this.#next.close(), this.after.close()]);
  }

  /** Makes safe what is in doubt, an unfinished run's outputs too. The slot is blocked until it is. */
  secure(): Promise<void> {
    if (this.#doing) return this.work;
    this.#doing = "securing";
    return this.work = this.#findSource().then(() => this.#safety.secure()).then(() => {
      this.#doing = undefined;
      this.prepare();
    });
  }

  async #findSource(): Promise<void> {
    const { bench } = this.plan.bench;
    if (this.#around.sim || this.run) return;
    this.source = await sourceOf(bench, Object.keys(bench.devices)).catch(() => this.source);
  }

  /** Lets the line go on, once what was in doubt is safe. */
  #resume(): void {
    this.run?.madeSafe();
    this.freeSince = performance.now();
    this.prepare();
  }

  get #offer(): Offer | undefined {
    return this.plan.offers.find(({ id }) => id === this.sequence);
  }

  /** Blocks the slot until its sequence loads again, or another is chosen. */
  #lose(why: string): void {
    this.#missing = why;
    clearTimeout(this.#reload);
    if (this.#closed) return;
    const timer = this.#reload = setTimeout(async () => {
      const failure = await this.plan.reload(this.sequence).then(() => undefined, messageOf);
      if (timer !== this.#reload) return;
      if (failure !== undefined) return this.#lose(failure);
      this.#found();
      this.prepare();
    }, RELOAD_INTERVAL);
  }

  #found(): void {
    if (this.#missing !== undefined) this.freeSince = performance.now();
    clearTimeout(this.#reload);
    this.#missing = this.#reload = undefined;
  }

  /** Ends a run that has no result, and gives the reason in words. */
  #giveUp({ serial }: LiveRun, error: unknown): string {
    const message = `${serial} was not tested: ${messageOf(error)}`;
    [this.#doing, this.run, this.freeSince] = [undefined, undefined, performance.now()];
    this.#around.notice(message);
    return message;
  }

  async #test(
    offer: Offer,
    unit: Unit,
    run: LiveRun,
    operator: string | undefined,
    signal: AbortSignal,
  ) {
    await using session = await this.#next.take(offer).catch((error) => {
      this.#untested = { message: this.#giveUp(run, error), trouble: null };
      this.#lose(this.#untested.message);
    }) ?? undefined;
    if (!session) return;
    const [{ station, out, lines }, [ready]] = [this.#around, session.ready];
    const { serial, ask, observe } = run;
    run.project = ready.sandbox.file.project;
    // The sequence may have been edited since the scan was checked.
    offer.declaration = ready.declaration;
    const variant = run.labels.variant = variantOf(ready.declaration, unit);
    const notPassed = await failureElsewhere(serial, session, this.#around);
    // In real time, so that a simulation looks to an operator as a real run does.
    const { result, folder } = await session.run(ready, {
      ...{ serial, ask, observe, signal, station, operator, out, lines },
      ...{ ...run.labels, variant: variant ?? undefined, slot: this.plan.name },
      clock: realClock,
      holdsPassCalls: notPassed !== undefined,
      source: this.#around.keepsSource,
      begin: ({ source }) => this.source = source,
    });
    this.#safety.note(result.outputs);
    run.end(result, folder!);
    [this.#doing, this.freeSince] = [undefined, performance.now()];
    if (result.verdict === "pass") this.paces.set(offer.id, run.pace);
    this.after.follow(serial, runAfter(result, folder, session.bench, { notPassed }));
    this.#streaks.add(result);
    this.#around.ended(result);
    this.prepare();
  }
}
