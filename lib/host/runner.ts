import { realClock } from "../base/clock.ts";
import { round } from "../base/decimal.ts";
import { type Cause, causeOf } from "../base/errors.ts";
import { duration } from "../base/words.ts";
import type { Line } from "../line/bus/line.ts";
import { abandoned } from "../line/bus/try_queue.ts";
import { parseGateway } from "../line/port/tcp_port.ts";
import { wrongSerial } from "../bench/calibration.ts";
import { DeviceLocks } from "../bench/drivers/device_locks.ts";
import type { BenchLines, Lines } from "../bench/drivers/lines.ts";
import { Drivers, type HostTask, type Outcome, storedTask } from "../bench/drivers/drivers.ts";
import type { Bench } from "../bench/schema.ts";
import { isService, NO_BUS } from "../bench/services/service.ts";
import { simulatedOutside } from "../bench/sim/simulated_outside.ts";
import { benchNamesOf, factsOf, type Header } from "../records/recording/header.ts";
import { Recorder } from "../records/recording/recorder.ts";
import type { RunEvent } from "../verdict/events.ts";
import { Ledger } from "../verdict/ledger.ts";
import type { Result } from "../verdict/result.ts";
import { Guard } from "../safety/guard.ts";
import { recover, type Recovery, unconfirmed } from "../safety/recovery.ts";
import { makeSafe } from "../safety/safe_state.ts";
import type { Sandbox } from "./launch/sandbox.ts";
import type { Ask } from "./answers.ts";
import { Dispatcher, type RunContext } from "./dispatcher.ts";
import { twinsOf } from "./run_header.ts";

/** Sees each event once the ledger has taken it. */
export type Observer = (event: RunEvent, ledger: Ledger) => void;

/** All that one run needs. */
export interface RunSetup {
  header: Header;
  /** With what the header's bench leaves out, and a service needs. */
  bench: Bench;
  /** The header for each file that the recording goes to. */
  recordings: Map<string, Header>;
  sandbox: Sandbox;
  lines: Lines;
  /** Where the bench's journals are. Only a run on real ports has any. */
  journals?: string[];
  /** What was made safe, or could not be, just before this run. */
  recovered?: Recovery[];
  /** Where attached files go. Without it, they are only listed. */
  runFolder?: string;
  /** Keeps the result, and gives it back with any failure to do so. */
  store?(result: Result): Promise<Result>;
  timeout: number;
  /** The paths of the steps to run, if not all. */
  only?: string[];
  ask: Ask;
  observe?: Observer;
  /** Aborts the run. Its reason, if a text, says who did. */
  signal?: AbortSignal;
}

/** One run, from opening its ports to safe state and the verdict. */
export class Runner {
  #setup: RunSetup;
  #benchLines: BenchLines;
  #context: RunContext;
  #recorder: Recorder;
  #guard?: Guard;
  #locks?: DeviceLocks;
  #dispatcher?: Dispatcher;
  #stopped = Promise.withResolvers<void>();
  #isStopped = false;
  #securing = false;
  #lastTask = 0;
  /** The buses whose connection has been lost during the run. */
  #cutBuses = new Set<string>();
  /** Each instrument's answer to `*IDN?`, by the name that jobs use. */
  #identities = new Map<string, string | undefined>();
  /** Undone once the sequence can do no more. */
  #watches: (() => void)[] = [];

  /** Throws a `UsageError` if the recording cannot be written. */
  constructor(setup: RunSetup) {
    const { header, bench, only, lines: { clock, isReal } } = setup;
    const names = benchNamesOf(header);
    const origin = clock.now();
    const now = () => round(clock.now() - origin, 3);
    this.#setup = setup;
    this.#recorder = new Recorder(setup.recordings, (error) => this.#stop(causeOf(error)));
    this.#benchLines = setup.lines.forBench(bench);
    const isOnTwins = isReal && header.source === "simulation";
    if (isReal) this.#locks = new DeviceLocks(bench);
    this.#context = {
      clock,
      origin,
      now,
      ledger: new Ledger({ ...factsOf(header), ...only && { only } }),
      drivers: new Drivers(header.bench, names, {
        clock,
        transport: this.#benchLines.line,
        outside: isOnTwins ? simulatedOutside(bench, clock) : this.#benchLines.outside,
        beforeWrite: (device) => this.#locks?.write(names[device] ?? device),
        beforeTouch: (device, output) => this.#announce(device, output),
        lend: this.#benchLines.lend,
        noteOutstanding: async (device, output, ms) => {
          const landsBy = ms > 0 ? Math.ceil(Date.now() + ms) : undefined;
          // The guard would make a real call for an output that was only simulated.
          if (header.source === "simulation") return;
          await this.#guard?.announce({ device: names[device], output, landsBy });
        },
        askSupply: (device, task) => this.#askSupply(device, names[device] ?? device, task),
        observe: (id, { type, ...rest }) =>
          this.#emit({ type, at: now(), id, ...rest } as RunEvent),
      }),
      ask: setup.ask,
      emit: (event) => this.#emit(event),
      stop: (cause) => this.#stop(cause),
    };
  }

  /** Runs to a verdict, whatever happens. */
  async run(): Promise<Result> {
    const { signal, journals, store = (result) => Promise.resolve(result) } = this.#setup;
    const { drivers, ledger, now } = this.#context;
    const abort = () => {
      const by = typeof signal?.reason === "string" ? ` by ${signal.reason}` : "";
      this.#stop({ kind: "aborted", message: `the run was stopped${by}` });
    };
    if (signal?.aborted) abort();
    signal?.addEventListener("abort", abort);
    try {
      if (await this.#prepare()) await Promise.race([this.#runSequence(), this.#stopped.promise]);
    } catch (error) {
      this.#stop(causeOf(error));
    }
    for (const unwatch of this.#watches) unwatch();
    await this.#secure();
    await this.#dispatcher?.unwind();
    await Promise.all([drivers.abandon(), this.#setup.sandbox.close()]);
    await drivers.release((device, task) => this.#perform(device, task));
    await this.#benchLines[Symbol.asyncDispose]();
    this.#locks?.[Symbol.dispose]();
    signal?.removeEventListener("abort", abort);

    // A recording that cannot be written must be known before the verdict.
    this.#recorder.flush();
    const result = ledger.close(now(), drivers.health());
    return await this.#recorder.conclude(result, store, journals !== undefined);
  }

  #emit(event: RunEvent): void {
    this.#context.ledger.add(event);
    this.#recorder.add(event);
    this.#setup.observe?.(event, this.#context.ledger);
    if (event.type === "end" && event.timedOut) this.#context.drivers.dropUnwanted();
  }

  #stop(cause: Cause): void {
    // Once stopped, only a person's stop is news: it outranks an error.
    if (this.#isStopped) return cause.kind === "aborted" ? this.#trouble(cause) : undefined;
    this.#isStopped = true;
    this.#dispatcher?.halt();
    this.#emit({ type: "stop", at: this.#context.now(), ...cause });
    if (!this.#securing) this.#context.drivers.abandon();
    this.#stopped.resolve();
  }

  #trouble(cause: Cause): void {
    this.#emit({ type: "trouble", at: this.#context.now(), ...cause });
  }

  /** Makes safe what an earlier run left, opens the ports and takes the devices. Returns whether to go on. */
  async #prepare(): Promise<boolean> {
    const { header, bench, journals, lines, sandbox, recovered = [] } = this.#setup;
    const { now } = this.#context;
    if (journals) {
      const twins = header.source === "simulation" ? await twinsOf(bench) : undefined;
      const head = { run: header.id, startedAt: header.startedAt, bench, twins };
      this.#guard = new Guard(head, journals, sandbox.pid, (error) => this.#stop(causeOf(error)));
      const recoveries = unconfirmed(recovered).length > 0
        ? recovered
        : [...recovered, ...await recover(journals, bench, lines)];
      for (const { notice } of recoveries) this.#emit({ type: "notice", at: now(), text: notice });
      const unsafe = unconfirmed(recoveries);
      for (const output of unsafe) this.#emit({ type: "safe", at: now(), ...output });
      if (unsafe.length > 0) return false;
    }
    const buses = new Set(
      Object.values(header.devices).map(({ name }) => header.bench.devices[name].bus),
    );
    buses.delete(NO_BUS);
    // Before any connection: many gateways drop the one that they have for a new one.
    for (const { name } of Object.values(header.devices)) await this.#locks?.use(name);
    for (const bus of buses) {
      const line = this.#benchLines.line(bus);
      await line.open();
      this.#watchPort(bus, line);
    }
    this.#watchTime();
    return !this.#isStopped;
  }

  // A gateway reconnects. A serial port that is lost has been unplugged.
  #watchPort(bus: string, line: Line): void {
    const isGateway = parseGateway(this.#setup.header.bench.buses[bus].port);
    this.#watches.push(
      line.onLoss((error) => isGateway ? this.#cutBuses.add(bus) : this.#stop(causeOf(error))),
    );
  }

  // Both clocks: a virtual one stands still while a sequence is busy.
  #watchTime(): void {
    const { timeout } = this.#setup;
    const message = `the run timed out after ${duration(timeout)}. If it needs longer, ` +
      "raise the sequence's timeout or --timeout";
    for (const clock of new Set([this.#context.clock, realClock])) {
      if (clock === realClock && this.#setup.sandbox.isInspected) continue;
      this.#watches.push(
        clock.at(clock.now() + timeout, () => this.#stop({ kind: "timeout", message })),
      );
    }
  }

  /** Reads every declared device, so that a missing one is found before any is driven, then starts. */
  async #runSequence(): Promise<void> {
    const { header, sandbox } = this.#setup;
    const { drivers, now } = this.#context;
    let missing = false;
    await Promise.all(drivers.byBus.map(async (devices) => {
      for (const device of devices) {
        if (this.#isStopped) return;
        if (!drivers.has(device) || drivers.isUnit(device)) continue;
        const error = await this.#firstRead(device);
        missing ||= error !== undefined;
        if (error && !this.#isStopped) this.#trouble(error);
      }
    }));
    if (missing || this.#isStopped) return;
    const at = now();
    const { params, serial, variant = null, limits: rows } = header;
    this.#emit({ type: "start", at });
    this.#dispatcher = new Dispatcher(sandbox, this.#context, this.#setup.runFolder);
    this.#dispatcher.start({
      type: "start",
      epoch: Date.parse(header.startedAt),
      at,
      params,
      serial,
      variant,
      rows,
      only: this.#setup.only,
    });
    await this.#dispatcher.over;
    await this.#verify();
  }

  /** Gives the reason, if the device is missing or is not the one that was calibrated. */
  async #firstRead(device: string): Promise<Cause | undefined> {
    const { source, devices, bench } = this.#setup.header;
    const { value, error } = await this.#perform(device, { task: "probe", priority: "normal" });
    this.#identities.set(device, typeof value === "string" ? value : undefined);
    if (source !== "hardware" || typeof value !== "string") return error;
    return wrongSerial(device, bench.devices[devices[device].name], value);
  }

  /** A verdict stands only if the outputs held what the sequence set. A stop cuts this short. */
  async #verify(): Promise<void> {
    const { drivers } = this.#context;
    if (this.#isStopped) return;
    await drivers.abandon();
    // Instruments first: they show whether the sequence has switched a unit off.
    await this.#lookAt((device) => !drivers.isUnit(device));
    await this.#lookAt((device) => drivers.isUnit(device));
    const lapse = this.#locks?.lapse;
    if (lapse && !this.#isStopped) this.#trouble(causeOf(lapse));
  }

  async #lookAt(isDue: (device: string) => boolean): Promise<void> {
    const [{ drivers, ledger }, { header }] = [this.#context, this.#setup];
    await Promise.all(drivers.byBus.map(async (devices) => {
      for (const device of devices.filter(isDue)) {
        if (this.#isStopped || ledger.hasError) return;
        const { touched, safety } = drivers.stateOf(device);
        if (!drivers.has(device) || !safety?.verify) continue;
        // Only a request shows the driver that its connection is a new one.
        const { bus } = header.bench.devices[header.devices[device].name];
        const isCut = this.#cutBuses.has(bus) && touched.outputs.size > 0 &&
          !drivers.isUnit(device);
        const probe = isCut
          ? await this.#perform(device, { task: "probe", priority: "normal" })
          : {};
        const { error } = probe.error
          ? probe
          : await this.#perform(device, { task: "verify", priority: "normal" });
        // The ledger has taken a unit's fail from the task's return.
        if (error && !error.fails && !this.#isStopped) this.#trouble(error);
      }
    }));
  }

  /** The sequence need not have declared the supply, and then another run may have it. */
  async #askSupply(device: string, benchName: string, task: HostTask): Promise<Outcome> {
    try {
      if (!this.#context.drivers.has(device)) await this.#locks?.use(benchName);
    } catch (error) {
      return { error: causeOf(error) };
    }
    if (this.#isStopped && !this.#securing) return { error: causeOf(abandoned()) };
    return await this.#perform(device, task);
  }

  /** The identity of the instrument that makes a device safe: its own, or that of a unit's supply. */
  async #identityFor(device: string): Promise<string | undefined> {
    const { drivers } = this.#context;
    const supply = drivers.supplyOf(device)?.device;
    if (supply !== undefined && !this.#identities.has(supply) && !this.#securing) {
      const { value } = await drivers.askSupply(device, { task: "probe", priority: "normal" });
      this.#identities.set(supply, typeof value === "string" ? value : undefined);
    }
    return this.#identities.get(supply ?? device);
  }

  async #announce(alias: string, output: string | null): Promise<void> {
    const { header, bench } = this.#setup;
    const device = benchNamesOf(header)[alias] ?? alias;
    let target;
    if (isService(bench.devices[device])) {
      // The guard would make a real call for an output that was only simulated.
      if (header.source === "simulation") return;
      target = await this.#locks?.switchOn(device, output!);
    }
    try {
      const identity = await this.#identityFor(alias);
      await this.#guard?.announce({ device, output, identity, target });
    } catch (error) {
      // Safe state goes ahead with or without its fallbacks.
      if (!this.#securing) throw error;
    }
  }

  async #perform(device: string, task: HostTask): Promise<Outcome> {
    const { drivers, now } = this.#context;
    const id = --this.#lastTask;
    this.#emit({ type: "duty", at: now(), id, device, ...storedTask(task) });
    const outcome = await drivers.perform({ id, device, ...task });
    this.#emit({ type: "return", at: now(), id, ...outcome });
    return outcome;
  }

  async #secure(): Promise<void> {
    const { drivers, clock, now } = this.#context;
    await drivers.abandon();
    this.#securing = true;
    const { outputs, leftovers } = await makeSafe(
      drivers,
      clock,
      (device, task) => this.#perform(device, task),
    );
    for (const output of outputs) this.#emit({ type: "safe", at: now(), ...output });
    for (const cause of leftovers) this.#trouble(cause);
    const names = benchNamesOf(this.#setup.header);
    await this.#guard?.dismiss(
      outputs.map((output) => ({ ...output, device: names[output.device] ?? output.device })),
    );
  }
}
