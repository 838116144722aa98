// The state that a run has put an instrument in. No reading is trusted without it.
import { RunError } from "../../../base/errors.ts";
import { lineError, type Link, stateLost } from "../link.ts";
import { commandFor } from "./commands.ts";
import { Holding, inWords, replyInWords } from "./holding.ts";
import { isOutput, type Point, safeValue, type ScpiOptions } from "./points.ts";
import { shows, type Value } from "./replies.ts";
import type { Session } from "./session.ts";
import { SetUpChecks } from "./set_up_checks.ts";

/** A connection that drops this often during one restore is given up. */
const MAX_RESTORES = 3;

/** Whether it may switch something, whatever its `safe` says. */
function isSwitch(point: Point): boolean {
  return isOutput(point) || Object.keys(point.choices ?? {}).some((name) => /^on$/i.test(name));
}

/** The set-up, and all that the sequence has set. It restores them on a new connection. */
export class State {
  readonly holding: Holding;
  #link: Link;
  #options: ScpiOptions;
  #session: Session;
  #checks: SetUpChecks;
  #isUnit: boolean;
  /** The session's count of new connections when the state was last known. */
  #knownAt = 0;
  /** Whether the instrument has had time to restart since its state was last read back. */
  #isStale = false;
  /** Whether a reading has been given since then. A restore would hide that it was a wrong one. */
  #hasUncheckedReading = false;
  #lastQuery?: string;
  /** Settings with `holds: false`, which are read back only on a new connection. */
  #loose = new Map<string, Value>();
  /** A command whose effect can be neither read back nor safely repeated. */
  #untraceable?: string;
  #lapse?: Error;

  constructor(link: Link, options: ScpiOptions, session: Session, isUnit: boolean) {
    this.#link = link;
    this.#options = options;
    this.#session = session;
    this.#checks = new SetUpChecks(options, session);
    this.#isUnit = isUnit;
    this.holding = new Holding(link, options.points, (name) => this.readBack(name));
  }

  /** Whether the connection is still the one on which the state was known. */
  get isCurrent(): boolean {
    return this.#knownAt === this.#session.reconnects;
  }

  readBack(name: string): Promise<string> {
    const { query, timeout } = this.#options.points[name];
    return this.#session.askTwice(query!, { wait: timeout });
  }

  /** A setting is on its way. */
  noteSetting(name: string, value: Value, command: string): void {
    const { query, holds } = this.#options.points[name];
    this.holding.allow(name, value);
    this.#checks.note(command);
    this.#lastQuery = undefined;
    if (query !== undefined && holds === false) this.#loose.set(name, value);
    else if (query === undefined && holds !== false) this.#untraceable ??= command;
  }

  /** A raw command is on its way. */
  noteRaw(line: string, onlyAsks: boolean): void {
    this.holding.release(onlyAsks);
    this.#checks.note(line);
    if (!onlyAsks) this.#untraceable ??= line;
  }

  /** A point's query is on its way. One that does not configure the meter needs the set-up again. */
  noteQuery(configures: boolean): void {
    this.#isStale ||= this.#checks.isDisplaced && !configures;
    this.#checks.isDisplaced = configures;
  }

  /** Expects what the last command has made of a set-up line's setting to stay. */
  async adoptSetUp(): Promise<void> {
    await this.#checks.adopt();
  }

  /** Comes before everything that a sequence asks for. */
  async prepare(): Promise<void> {
    this.#isStale = await this.#session.poll() || this.#isStale;
    if (!this.#session.isSetUp && this.#isBlank) {
      this.#knownAt = this.#session.reconnects;
      this.#isStale = false;
      await this.#session.prepare();
    }
    for (let tries = 0; !this.isCurrent; tries++) {
      if (tries === MAX_RESTORES) throw lineError(this.#link, "its connection keeps dropping");
      const { reconnects } = this.#session;
      await this.#restore();
      this.#knownAt = reconnects;
    }
    await this.#session.prepare();
    await this.holding.adopt();
  }

  /**
   * Reads back the settings that a reading may depend on, unless they are known to hold. A later
   * restore would hide that they did not. `except` is the point that the sequence is about to read.
   */
  async checkBeforeReading(except?: string): Promise<void> {
    const isDue = this.#isStale && !this.#checksAfterReading;
    const names = this.holding.names((point, { seen, isDisturbed }) =>
      isDisturbed || !isOutput(point) && (!seen || isDue)
    );
    await this.holding.check(names.filter((name) => name !== except));
    if (!isDue) return;
    await this.#checkSetUp();
    this.#isStale = names.includes(except ?? "");
  }

  /**
   * Shows that the last reading was made in this state, unless the connection is a new one. A loop
   * that polls one query is not slowed down.
   */
  async checkAfterReading(query: string): Promise<void> {
    const isPoll = query === this.#lastQuery && !this.#isStale;
    this.#lastQuery = query;
    if (isPoll || !this.#checksAfterReading) return void (this.#hasUncheckedReading = true);
    for (const name of this.holding.names((point) => !isOutput(point))) {
      const isLost = this.isCurrent && await this.holding.lost(name) !== undefined;
      if (isLost && this.isCurrent) await this.holding.check([name]);
    }
    const mismatch = this.isCurrent && !this.#lapse && await this.#checks.mismatch();
    if (!this.isCurrent) return;
    if (mismatch) throw this.#lostSetUp(mismatch);
    this.#isStale = this.#hasUncheckedReading = false;
  }

  /** Comes before a command that could put the set-up right, and so hide a wrong reading. */
  async checkBeforeChange(): Promise<void> {
    if (this.#hasUncheckedReading) await this.#checkSetUp();
  }

  /** Before a pass: everything holds, and no earlier check found otherwise. */
  async verify(): Promise<void> {
    if (this.#lapse) throw this.#lapse;
    // The sequence may have ended by switching its unit off, after each setting had shown.
    const mayBeOff = this.#isUnit &&
      this.holding.names((point, { seen }) => !seen || isOutput(point)).length === 0;
    try {
      await this.holding.verify();
      if (this.#session.isSetUp) await this.#checkSetUp();
      await this.#session.verify();
    } catch (error) {
      if (!mayBeOff || !(error instanceof RunError && /^(no-reply|port)$/.test(error.kind))) {
        throw error;
      }
    }
  }

  /**
   * Only then can a restart on TCP be put right, and the run go on. It is needless while an output is
   * on, since a restart switches that off.
   */
  get #checksAfterReading(): boolean {
    const isOn = this.holding.names((point, { values: [value] }) =>
      isOutput(point) && point.choices && value !== safeValue(point)
    );
    return this.#link.isRemote() && isOn.length === 0;
  }

  get #isBlank(): boolean {
    return !this.#untraceable && this.#loose.size + this.holding.names().length === 0;
  }

  async #checkSetUp(): Promise<void> {
    const mismatch = !this.#lapse && await this.#checks.mismatch();
    if (mismatch) throw this.#lostSetUp(mismatch);
  }

  #lostSetUp(mismatch: string): Error {
    const message = `it has lost its set-up: ${mismatch}. It may have restarted, or another of ` +
      "the sequence's commands may have changed it";
    return this.#lapse = lineError(this.#link, message, "none");
  }

  async #restore(): Promise<void> {
    const [{ holding }, { points }, session] = [this, this.#options, this.#session];
    await session.identifyAgain();
    // After a lapse the run is an error, and a later setting, perhaps to stop it, must get through.
    if (this.#lapse) return;
    if (this.#untraceable) {
      const what = `what ${this.#untraceable} did can be neither read back nor restored`;
      throw this.#lapse = stateLost(this.#link, what);
    }
    // A source that was off for a time has spoilt the test, so nothing is switched on again.
    const isStrict = this.#isUnit || this.#hasUncheckedReading;
    await holding.check(holding.names((point) => isStrict || isSwitch(point)));
    await this.checkBeforeChange();
    await session.prepare();
    for (const name of holding.names((point) => !isOutput(point))) {
      const value = await holding.lost(name);
      if (value === undefined) continue;
      const manner = { effect: "adjust", wait: points[name].timeout } as const;
      await session.set(commandFor(points[name], value), manner);
      holding.expect(name, value);
    }
    await holding.check();
    for (const [name, value] of this.#loose) {
      const [point, reply] = [points[name], await this.readBack(name)];
      if (shows(point, reply, value)) continue;
      const what = `${name} reads back ${replyInWords(point, reply)}, not ${inWords(point, value)}`;
      throw this.#lapse = stateLost(this.#link, what);
    }
    this.#isStale = this.#hasUncheckedReading = false;
    this.#lastQuery = undefined;
  }
}
