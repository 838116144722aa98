import { realClock } from "../../base/clock.ts";
import { messageOf, UsageError } from "../../base/errors.ts";
import { findName } from "../../base/words.ts";
import { type RunRequest, Session, type SessionOptions, sourceOf } from "../../host/session.ts";
import type { Lines } from "../../bench/drivers/lines.ts";
import { unsafeMessage } from "../../verdict/ledger.ts";
import type { OutputState, Result } from "../../verdict/result.ts";
import { journalFolders } from "../../safety/journal_folders.ts";
import { recover, secureBench } from "../../safety/recovery.ts";
import { launch } from "../../host/launch/launch.ts";
import { readSequenceFile } from "../../host/launch/project.ts";
import { simulatedLines } from "../../bench/sim/simulated_lines.ts";
import { LiveRun } from "./live_run.ts";
import type { Offer, SlotPlan } from "./plan.ts";
import type { Phase, SlotView, StationView } from "./view.ts";

/** What all of a station's slots have in common. */
export interface Surroundings
  extends Pick<SessionOptions, "sim" | "limits" | "timeout">, Pick<RunRequest, "operator"> {
  station: string;
  out: string;
  memory?: number;
  lines: Lines;
  /** Hears of each result, once it is stored. */
  ended(result: Result): void;
  /** Hears what the engineer should know. */
  notice(text: string): void;
}

/** A place for one unit at a time, with a bench of its own. */
export class Slot {
  readonly plan: SlotPlan;
  phase: Phase = "idle";
  run?: LiveRun;
  /** That of its latest run, or before any, of its bench. */
  source: StationView["source"];
  /** Settles when the slot has nothing more to do. */
  work: Promise<void> = Promise.resolve();
  #around: Surroundings;
  #message: string | null = null;
  #stopper?: AbortController;
  #unsafe: OutputState[] = [];
  #stepCounts = new Map<Offer, number>();

  constructor(plan: SlotPlan, around: Surroundings) {
    this.plan = plan;
    this.#around = around;
    this.source = around.sim ? "simulation" : "hardware";
  }

  get isFree(): boolean {
    return this.phase === "idle" || this.phase === "done";
  }

  get view(): SlotView {
    return {
      name: this.plan.name,
      sequences: this.plan.offers.map(({ id, name }) => ({ id, name })),
      phase: this.phase,
      run: this.run?.view ?? null,
      message: this.#message,
    };
  }

  /** Shows why a unit was not tested. The last verdict goes, or it could be taken for this unit's. */
  refuse(why: string): void {
    [this.phase, this.run, this.#message] = ["idle", undefined, why];
  }

  /** Starts a run on a slot that is free. */
  start(offer: Offer, serial: string): LiveRun {
    const run = new LiveRun(serial, offer.name, this.#stepCounts.get(offer) ?? null);
    [this.phase, this.run, this.#message] = ["running", run, null];
    const { signal } = this.#stopper = new AbortController();
    this.work = this.#test(offer, run, signal).catch((error) => {
      this.refuse(`${serial} was not tested: ${messageOf(error)}`);
      this.#around.notice(this.#message!);
    });
    return run;
  }

  /** Aborts the run, if there is one, which makes its outputs safe. */
  stop(by: string): void {
    if (this.phase === "running") this.phase = "stopping";
    this.#stopper?.abort(by);
  }

  /** Makes safe what is in doubt, an unfinished run's outputs too. The slot is blocked until it is. */
  secure(): Promise<void> {
    if (!this.isFree && this.phase !== "blocked") return this.work;
    this.phase = "securing";
    return this.work = this.#makeSafe().then(
      (outputs) => {
        this.#message = null;
        if (!this.#blockOn(outputs)) this.phase = this.run ? "done" : "idle";
      },
      (error) => void ([this.phase, this.#message] = ["blocked", messageOf(error)]),
    );
  }

  async #makeSafe(): Promise<OutputState[]> {
    const { bench: file, faults } = this.plan;
    const { sim, lines, notice } = this.#around;
    // A device that has left the bench file is known only to its run's journal.
    const touches = this.#unsafe.flatMap(({ device: name, output }) => {
      const device = findName(name, Object.keys(file.bench.devices));
      return device ? [{ device, output }] : [];
    });
    if (!sim && !this.run) {
      this.source = await sourceOf(file.bench, Object.keys(file.bench.devices));
    }
    const ports = sim ? simulatedLines(file.bench, faults) : lines;
    const { outputs } = await secureBench(file.bench, ports, touches);
    if (sim || outputs.some(({ confirmed }) => !confirmed)) return outputs;
    const recoveries = await recover(await journalFolders(file.path), file.bench, lines);
    for (const recovery of recoveries) notice(recovery.notice);
    return recoveries.flatMap(({ outputs }) => outputs);
  }

  #blockOn(outputs: OutputState[]): boolean {
    this.#unsafe = outputs.filter(({ confirmed }) => !confirmed);
    if (this.#unsafe.length === 0) return false;
    const lines = this.#unsafe.map(({ device, output, state }) => `${device} ${output} (${state})`);
    this.phase = "blocked";
    this.#message = `Make safe by hand: ${lines.join(", ")}`;
    for (const output of this.#unsafe) this.#around.notice(unsafeMessage(output));
    return true;
  }

  async #test(offer: Offer, run: LiveRun, signal: AbortSignal): Promise<void> {
    const { bench: { path: bench, hash }, faults } = this.plan;
    const { sim, limits, timeout, memory, station, operator, out, lines } = this.#around;
    const launched = await launch(readSequenceFile(offer.path, bench), memory);
    const options = { bench, sim, faults, limits, timeout, params: offer.params };
    await using session = await Session.open([launched], options);
    // The slots were held against one another as their files were then.
    if (session.bench.hash !== hash) {
      throw new UsageError(`${bench} has changed. Start the station again`);
    }
    const { serial, ask, observe } = run;
    const request = { serial, ask, observe, signal, station, operator, out, lines };
    // In real time, so that a simulation looks to an operator as a real run does.
    const { result, folder } = await session.run(session.ready[0], {
      ...request,
      clock: realClock,
      begin: ({ source }) => this.source = source,
    });
    run.end(result, folder!);
    if (result.verdict === "pass") this.#stepCounts.set(offer, result.steps.length);
    this.#around.ended(result);
    if (!this.#blockOn(result.outputs)) this.phase = "done";
  }
}
