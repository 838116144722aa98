import type { Reading } from "../../../base/reading.ts";
import { show, suggest } from "../../../base/words.ts";
import { misuse, refuse } from "../arguments.ts";
import { type Driver, type HostTasks, hostTasks } from "../instrument.ts";
import type { Link } from "../link.ts";
import { narrowed } from "../narrowing.ts";
import { commandFor, lineOf, valueFor } from "./commands.ts";
import { Holding, inWords, replyInWords } from "./holding.ts";
import { isOutput, type Point, type ScpiOptions } from "./points.ts";
import { numberFor, pick, readingOf, shows, type Value, valueIn } from "./replies.ts";
import { Session } from "./session.ts";

const RAW = "can set anything, past every bound";

function safeValue({ safe, choices, type }: Point): Value {
  return choices || type === "text" ? String(safe) : Number(safe);
}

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
  #options: ScpiOptions;
  #session: Session;
  #holding: Holding;

  constructor(link: Link, options: ScpiOptions) {
    const { points } = options;
    const session = new Session(link, options);
    const readBack = (name: string) =>
      session.askTwice(points[name].query!, { wait: points[name].timeout });
    this.#link = link;
    this.#options = options;
    this.#session = session;
    this.#holding = new Holding(link, points, readBack);
    this[hostTasks] = {
      identifies: true,
      async probe() {
        if (link.priority() !== "normal") return await session.glance();
        const identity = await session.identify();
        const first = Object.keys(points).find((name) => points[name].query);
        // Set-up lines are writes, and the point may need them.
        if (!session.hasMarker && first && options.setup.length === 0) await readBack(first);
        return identity;
      },
      safety: {
        outputs: Object.keys(points).filter((name) => isOutput(points[name])),
        describe: (name) => inWords(points[name], safeValue(points[name])),
        verify: () => this.#holding.verify(),
        secure: (name) => session.secure(commandFor(points[name], safeValue(points[name]))),
        async confirm(name) {
          const [point, reply] = [points[name], await readBack(name)];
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
   * An overload has the status `over` or `under`, and the value `NaN`. A reply that is anything but
   * one number is `NaN` too. Neither satisfies any limit.
   *
   * @example
   * ```ts
   * t.measure("standby", await psu.read("current"), { max: 5, unit: "mA" });
   * ```
   */
  async read(name: string): Promise<Reading> {
    const point = this.#point(name);
    if (point.type === "text" && !point.choices) misuse(`${name} is a text, so use readText`);
    const reply = await this.#reply(name);
    this.#holding.told(name, reply);
    if (!point.choices) return readingOf(point, reply);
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
    if (value === undefined || reply === "" && point.set === undefined) {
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
    await this.#prepare();
    if (isOutput(point)) await this.#link.drive(name);
    await this.#holding.check([name]);
    await this.#session.set(
      command,
      { effect: isOutput(point) ? "write" : "adjust", wait: point.timeout },
      () => this.#holding.allow(name, wanted),
    );
    this.#holding.expect(name, wanted);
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
    return await this.#raw(/^\s*[^\s;]+\?[^;]*$/.test(line), (sending) => {
      sending();
      return this.#session.ask(line, { effect: "write" });
    });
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
    await this.#raw(false, (sending) => this.#session.set(line, { effect: "write" }, sending));
  }

  /** What held before a raw command must hold up to it, and what it leaves must hold after. */
  async #raw<T>(onlyAsks: boolean, work: (sending: () => void) => Promise<T>): Promise<T> {
    await this.#prepare();
    await this.#holding.check();
    const result = await work(() => this.#holding.release(onlyAsks)).catch(async (error) => {
      // What cannot be read now is read before the next call.
      await this.#holding.adopt().catch(() => {});
      throw error;
    });
    await this.#holding.adopt();
    return result;
  }

  async #prepare(): Promise<void> {
    await this.#session.prepare();
    await this.#holding.adopt();
  }

  async #reply(name: string): Promise<string> {
    const { query, timeout } = this.#options.points[name];
    if (query === undefined) misuse(`${name} cannot be read: its profile gives it no "query"`);
    await this.#prepare();
    return await this.#session.ask(query, { wait: timeout });
  }

  #point(name: unknown): Point {
    const { points } = this.#options;
    const key = typeof name === "number" ? String(name) : name;
    if (typeof key === "string" && Object.hasOwn(points, key)) return points[key];
    misuse(`it has no point ${show(name)}. ${suggest(String(name), Object.keys(points))}`);
  }
}
