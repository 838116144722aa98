import { channelIn, listOf, numberIn, type Range } from "../arguments.ts";
import { type LineSettings, readLineSettings, writeLineSettings } from "../cdaq/line_settings.ts";
import { type Channel, type Driver, type HostTasks, hostTasks } from "../instrument.ts";
import type { Link } from "../link.ts";
import { type Channels, shown } from "./channels.ts";
import { HIGHEST, LOWEST, type SourceOptions, toCode } from "./registers.ts";

function rangeOf({ output }: SourceOptions): Range {
  const source = output?.min !== undefined || output?.max !== undefined
    ? "the bench's output limits"
    : undefined;
  return { min: output?.min ?? LOWEST, max: output?.max ?? HIGHEST, unit: "mA", source };
}

/**
 * A Cdaq1661: a 4 to 20 mA source with one channel.
 *
 * @example With `devices: { loop: "cdaq1661" }`
 * ```ts
 * await loop.setCurrent(1, 12);
 * t.log(await loop.setpoint(1), "mA");
 * ```
 */
export class Cdaq1661<Valid extends number = 1> implements Driver {
  readonly [hostTasks]: HostTasks;
  #link: Link;
  #range: Range;
  #channels: Channels;
  #count: number;

  constructor(link: Link, options: SourceOptions, channels: Channels, count = 1) {
    this.#link = link;
    this.#range = rangeOf(options);
    this.#channels = channels;
    this.#count = count;
    this[hostTasks] = {
      probe: () => channels.read([0, 1].slice(0, count)),
      safety: channels.safety(count, options.output?.safe ?? LOWEST),
    };
  }

  /**
   * Sets the current of a channel: 4 to 20 mA, or `output.min` to `output.max` if the bench file
   * gives them. When the run ends, the channel goes to `output.safe` (4 mA by default).
   *
   * @example
   * ```ts
   * await source.setCurrent(1, 12);
   * ```
   */
  async setCurrent<C extends number>(channel: Channel<C, Valid>, mA: number): Promise<void> {
    const index = channelIn(channel, this.#count) - 1;
    await this.#channels.drive([index], [toCode(numberIn(mA, "the current", this.#range))]);
  }

  /** The current that a channel was told to drive, in mA. It is not a measurement. */
  async setpoint<C extends number>(channel: Channel<C, Valid>): Promise<number> {
    const [code] = await this.#channels.read([channelIn(channel, this.#count) - 1]);
    return shown(code);
  }

  /** The stored address and baud rate. */
  settings(): Promise<LineSettings> {
    return readLineSettings(this.#link);
  }

  /**
   * Stores a new address or baud rate, which applies after a power cycle. Protected: each needs its
   * name in the device's `allow` list.
   */
  configure(settings: Partial<LineSettings>): Promise<void> {
    return writeLineSettings(this.#link, settings);
  }
}

/**
 * A Cdaq1662: a 4 to 20 mA source with two channels.
 *
 * @example With `devices: { source: "cdaq1662" }`
 * ```ts
 * await source.setCurrents([4, 20]);
 * t.log(await source.setpoints());
 * ```
 */
export class Cdaq1662 extends Cdaq1661<1 | 2> {
  #channels: Channels;
  #range: Range;

  constructor(link: Link, options: SourceOptions, channels: Channels) {
    super(link, options, channels, 2);
    this.#channels = channels;
    this.#range = rangeOf(options);
  }

  /**
   * Sets both channels in one request, channel 1 first: 4 to 20 mA each, or `output.min` to
   * `output.max` if the bench file gives them.
   *
   * @example
   * ```ts
   * await source.setCurrents([4, 20]);
   * ```
   */
  async setCurrents(mA: readonly [number, number]): Promise<void> {
    const codes = listOf(mA, "the currents", 2)
      .map((value) => toCode(numberIn(value, "each current", this.#range)));
    await this.#channels.drive([0, 1], codes);
  }

  /** Both set-points, in mA. */
  async setpoints(): Promise<[number, number]> {
    const [first, second] = await this.#channels.read([0, 1]);
    return [shown(first), shown(second)];
  }
}
