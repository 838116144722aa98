import type { Reading } from "../../../base/reading.ts";
import { show, suggest } from "../../../base/words.ts";
import { misuse, refuse } from "../arguments.ts";
import { type DeviceSettings, type Driver, type HostTasks, hostTasks } from "../instrument.ts";
import { lineError, type Link } from "../link.ts";
import { narrowed } from "../narrowing.ts";
import { commandFor, lineOf, valueFor } from "./commands.ts";
import { ackHint } from "./conversation.ts";
import { type Holding, inWords, replyInWords } from "./holding.ts";
import { isOutput, type Point, readActs, safeValue, type ScpiOptions } from "./points.ts";
import { isErrorText, isReading, numberFor, pick, readingOf, shows, valueIn } from "./replies.ts";
import { ALTERED } from "./reply_text.ts";
import { Session } from "./session.ts";
import { State } from "./state.ts";

const RAW = "can set anything, past every bound";
/** A query that sets a meter up before it reads. */
const CONFIGURES = /(^|;)\s*:?(MEAS|CONF\w*:)/i;
/** So many times `otherInput.below` is a signal, and not noise. */
const SIGNAL = 10;

/**
 * Any instrument that speaks SCPI: a supply, a multimeter, a load. Its profile names its points,
 * and gives their commands, units and ranges.
 *
 * @example With `devices: { psu: "scpi" }`
 * ```ts
 * await psu.write("voltageSetpoint", 12);
 * await psu.write("output", "on");
 * t.measure("standby", await psu.read("current"), { max: 5, unit: "mA" });
 * ```
 */
export class ScpiDevice implements Driver {
  readonly [hostTasks]: HostTasks;
  #link: Link;
  #options: DeviceSettings<ScpiOptions>;
  #session: Session;
  #state: State;
  #holding: Holding;

  constructor(link: Link, options: DeviceSettings<ScpiOptions>) {
    const { points } = options;
    const session = new Session(link, options);
    const state = new State(link, options, session, options.role === "unit");
    this.#link = link;
    this.#options = options;
    this.#session = session;
    this.#state = state;
    this.#holding = state.holding;
    this[hostTasks] = {
      identifies: true,
      async probe() {
        if (link.priority() !== "normal") return await session.glance();
        const identity = await session.identify();
        const first = Object.keys(points).find((name) =>
          points[name].query && !points[name].drives
        );
        // Set-up lines are writes, and the point may need them.
        if (!session.hasMarker && first && options.setup.length === 0) await state.readBack(first);
        return identity;
      },
      release: options.local === undefined ? undefined : () => session.goToLocal(),
      safety: {
        outputs: Object.keys(points).filter((name) => isOutput(points[name])),
        describe: (name) => inWords(points[name], safeValue(points[name])),
        verify: () => state.verify(),
        isUnshown: () => state.holding.isUnshown,
        secure: (name) => session.secure(commandFor(points[name], safeValue(points[name]))),
        async confirm(name) {
          const [point, reply] = [points[name], await state.readBack(name)];
          if (shows(point, reply, safeValue(point))) return;
          throw link.doubt(
            `${name} reads back ${replyInWords(point, reply)}, not ` +
              inWords(point, safeValue(point)),
          );
        },
      },
    };
  }

  /**
   * Reads a point by its name in the profile, in the `unit` given there. A choice gives its number:
   * 0 for off and 1 for on.
   *
   * An overload has the status `over` or `under`, and the value `NaN`. Not-a-number, and a reply that
   * is listed under `invalid`, are `NaN` too. None satisfies any limit. Other text is an error.
   *
   * @example
   * ```ts
   * t.measure("standby", await psu.read("current"), { max: 5, unit: "mA" });
   * ```
   */
  async read(name: string): Promise<Reading> {
    const point = this.#point(name);
    if (point.type === "text" && !point.choices) misuse(`${name} is a text, so use readText`);
    const reply = await this.#reading(name);
    this.#holding.told(name, reply);
    if (!point.choices) return await this.#fromRightJack(name, readingOf(point, reply));
    const choice = valueIn(point, reply);
    const value = choice === undefined ? NaN : numberFor(point, String(choice));
    return { value, unit: point.unit ?? "", status: "ok" };
  }

  /**
   * Reads a text, without its quotes, or a choice's name. A number comes as the instrument wrote it.
   *
   * @example
   * ```ts
   * t.measure("output", await psu.readText("output"), { equals: "on" });
   * ```
   */
  async readText(name: string): Promise<string> {
    const point = this.#point(name);
    const reply = await this.#reply(name);
    const value = valueIn(point, reply);
    if (pick(point, reply)?.includes(ALTERED)) throw this.#notText(reply);
    if (value === undefined || reply === "" && !point.set || isErrorText(point, reply)) {
      const known = point.choices ? ` (${Object.keys(point.choices).join(", ")})` : "";
      throw this.#link.doubt(`the reply ${show(reply)} is no value of ${name}${known}`);
    }
    this.#holding.told(name, reply);
    return typeof value === "number" ? pick(point, reply)! : value;
  }

  /**
   * Sets a point: to a number in its `unit` and within its bounds, to a choice by its name, or to a
   * text. It throws with the instrument's own words if the error queue then has any.
   *
   * @example
   * ```ts
   * await psu.write("voltageSetpoint", 12);
   * await psu.write("output", "on");
   * ```
   */
  async write(name: string, value: number | string | boolean): Promise<void> {
    const point = this.#point(name);
    if (point.set === undefined) refuse(`${name} cannot be set: its profile gives it no "set"`);
    const bounds = this.#options.output?.[name];
    const { min = -Infinity, max = Infinity, unit } = narrowed(point, bounds);
    const source = bounds && "the bench's output";
    const wanted = valueFor(point, name, value, { min, max, unit, source });
    const command = commandFor(point, wanted);
    const { drives = [], timeout: wait } = point;
    const outputs = isOutput(point) ? [name, ...drives] : drives;
    const holding = this.#holding;
    await this.#state.prepare();
    if (!isOutput(point)) await this.#state.checkBeforeChange();
    for (const output of outputs) await this.#link.drive(output);
    const held = holding.names((_, { isDisturbed }) => !isDisturbed);
    await holding.check([name, ...drives].filter((one) => held.includes(one)));
    await this.#session.set(command, { effect: outputs.length ? "write" : "adjust", wait }, () => {
      this.#state.noteSetting(name, wanted, command);
      holding.disturb(drives);
    });
    holding.expect(name, wanted);
    await this.#state.adoptSetUp();
    // A unit may be switched off before the last read-back.
    const isStored = this.#options.role === "unit" && !isOutput(point);
    if (isStored && holding.names().includes(name)) await holding.lost(name);
  }

  /**
   * Sends one line as it is, and gives the reply. Protected: it needs `allow: [query]`, and counts
   * as driving every output.
   *
   * @example
   * ```ts
   * t.measure("self-test", await psu.query("*TST?"), { equals: "0" });
   * ```
   */
  async query(text: string): Promise<string> {
    this.#link.requireAllowed("query", RAW);
    const line = lineOf(text);
    const reply = await this.#raw(line, /^\s*[^\s;]+\?[^;]*$/.test(line), async (sending) => {
      this.#state.noteQuery(this.#configures(line));
      await this.#state.checkBeforeReading();
      sending();
      const reply = await this.#session.ask(line, { effect: "write" });
      if (this.#state.isCurrent) return reply;
      throw this.#reconnected();
    });
    if (reply.includes(ALTERED)) throw this.#notText(reply);
    return reply;
  }

  /**
   * Sends one line as it is, and reads the error queue. Protected: it needs `allow: [send]`, and
   * counts as driving every output.
   *
   * @example
   * ```ts
   * await psu.send("OUTP:PROT:CLE");
   * ```
   */
  async send(text: string): Promise<void> {
    this.#link.requireAllowed("send", RAW);
    const line = lineOf(text);
    await this.#raw(
      line,
      false,
      (sending) => this.#session.set(line, { effect: "write" }, sending),
    );
  }

  /** What held before a raw command must hold up to it, and what it leaves must hold after. */
  async #raw<T>(
    line: string,
    onlyAsks: boolean,
    work: (sending: () => void) => Promise<T>,
  ): Promise<T> {
    await this.#state.prepare();
    if (!onlyAsks || this.#configures(line)) await this.#state.checkBeforeChange();
    await this.#holding.check();
    const result = await work(() => this.#state.noteRaw(line, onlyAsks)).catch(async (error) => {
      // What cannot be read now is read before the next call.
      await this.#holding.adopt().catch(() => {});
      throw error;
    });
    await this.#holding.adopt();
    await this.#state.adoptSetUp();
    if (onlyAsks) await this.#state.checkAfterReading(line);
    return result;
  }

  /** The reply to a point's query, from an instrument in the state that the run has set. */
  async #reply(name: string, mayRepeat = true): Promise<string> {
    const { points } = this.#options;
    const { query, set, drives = [], timeout: wait } = points[name];
    if (query === undefined) misuse(`${name} cannot be read: its profile gives it no "query"`);
    const outputs = set === undefined ? drives : [];
    const holding = this.#holding;
    await this.#state.prepare();
    const configures = !set && this.#configures(query);
    if (configures) await this.#state.checkBeforeChange();
    if (!set) this.#state.noteQuery(configures);
    await this.#state.checkBeforeReading(name);
    for (const output of outputs) await this.#link.drive(output);
    const moved = configures ? holding.names() : outputs;
    await holding.check(moved);
    holding.forget(moved);
    const reply = await this.#session.ask(query, {
      wait,
      ...outputs.length && { effect: "write" },
    });
    await holding.adopt();
    if (!set && !configures) await this.#state.checkAfterReading(query);
    if (this.#state.isCurrent) return reply;
    if (!mayRepeat || readActs(points[name])) throw this.#reconnected();
    return await this.#reply(name, false);
  }

  async #reading(name: string): Promise<string> {
    const reply = await this.#reply(name);
    if (isReading(this.#options.points[name], reply)) return reply;
    throw this.#link.doubt(`the reply ${show(reply)} is no value of ${name}${ackHint([reply])}`);
  }

  /** A meter reads nothing, with no error, while the lead is in its other jack. */
  async #fromRightJack(name: string, reading: Reading): Promise<Reading> {
    const { points } = this.#options;
    const { point: other, below = 0, identity } = points[name].otherInput ?? {};
    if (other === undefined || !(Math.abs(reading.value / points[name].scale) < below)) {
      return reading;
    }
    const answer = await this.#session.identify();
    if (identity && !identity.some((part) => answer?.includes(part))) return reading;
    const there = await this.#reading(other);
    if (Math.abs(readingOf(points[other], there).value / points[other].scale) < SIGNAL * below) {
      // Read again, which also leaves the meter on the jack that the sequence chose.
      return readingOf(points[name], await this.#reading(name));
    }
    throw this.#link.doubt(
      `${name} reads almost nothing, but ${other} reads ${replyInWords(points[other], there)}. ` +
        `Read ${other}, or move the lead to the other jack`,
    );
  }

  /** Only a meter sets itself up for a query. A source or a load just reads. */
  #configures(query: string): boolean {
    return CONFIGURES.test(query) && !Object.values(this.#options.points).some(isOutput);
  }

  #reconnected(): Error {
    return lineError(this.#link, "its connection dropped during the query. It may have restarted");
  }

  #notText(reply: string): Error {
    return this.#link.doubt(`the reply is binary or damaged, and is no text: ${show(reply)}`);
  }

  #point(name: unknown): Point {
    const { points } = this.#options;
    const key = typeof name === "number" ? String(name) : name;
    if (typeof key === "string" && Object.hasOwn(points, key)) return points[key];
    misuse(`it has no point ${show(name)}. ${suggest(String(name), Object.keys(points))}`);
  }
}
