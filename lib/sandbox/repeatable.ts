// Every clock, timer and random source that a sequence can reach, made to follow from the run.
import type { Random } from "../base/random.ts";
import type { Runtime } from "./runtime.ts";

/** Replaces properties, whether or not they were writable. */
export function replace(target: object, values: Record<string, unknown>): void {
  for (const [key, value] of Object.entries(values)) {
    Object.defineProperty(target, key, { value, writable: true, configurable: true });
  }
}

function replaceClocks(runtime: Runtime): void {
  const now = () => Math.floor(runtime.epoch + runtime.look());
  const RealDate = Date;
  const RunDate = new Proxy(RealDate, {
    apply: () => new RealDate(now()).toString(),
    construct: (target, args, as) => Reflect.construct(target, args.length ? args : [now()], as),
  });
  replace(RealDate, { now });
  replace(RealDate.prototype, { constructor: RunDate });
  replace(globalThis, { Date: RunDate });

  const mark = performance.mark.bind(performance);
  const measure = performance.measure.bind(performance);
  replace(performance, {
    now: () => runtime.look(),
    mark: (name: string, options?: object) => mark(name, { startTime: runtime.look(), ...options }),
    measure: (name: string, start?: string | object, end?: string) =>
      measure(
        name,
        typeof start === "object" ? start : { start: start ?? 0, end: end ?? runtime.look() },
      ),
  });
  Object.defineProperty(performance, "timeOrigin", {
    get: () => runtime.epoch,
    configurable: true,
  });

  const instant = () => Temporal.Instant.fromEpochMilliseconds(now());
  const zoned = (zone: Temporal.TimeZoneLike = "UTC") => instant().toZonedDateTimeISO(zone);
  replace(Temporal.Now, {
    instant,
    timeZoneId: () => "UTC",
    zonedDateTimeISO: zoned,
    plainDateTimeISO: (zone?: string) => zoned(zone).toPlainDateTime(),
    plainDateISO: (zone?: string) => zoned(zone).toPlainDate(),
    plainTimeISO: (zone?: string) => zoned(zone).toPlainTime(),
  });

  // With no date given, these read the real clock.
  const formats = Intl.DateTimeFormat.prototype;
  const { formatToParts } = formats;
  const format = Object.getOwnPropertyDescriptor(formats, "format")!.get!;
  replace(formats, {
    formatToParts(date?: number) {
      return formatToParts.call(this, date ?? now());
    },
  });
  Object.defineProperty(formats, "format", {
    get() {
      return (date?: number) => format.call(this)(date ?? now());
    },
  });

  const nanoseconds = () => Math.round(runtime.look() * 1e6);
  const hrtime = ([seconds, nanos] = [0, 0]) => {
    const elapsed = nanoseconds() - seconds * 1e9 - nanos;
    return [Math.floor(elapsed / 1e9), elapsed % 1e9];
  };
  replace(process, {
    hrtime: Object.assign(hrtime, { bigint: () => BigInt(nanoseconds()) }),
    uptime: () => runtime.look() / 1000,
  });
}

/** What `setTimeout` returns: Node's handle, which is also its number. */
export class Handle {
  id = 0;
  ref = (): this => this;
  unref = (): this => this;
  [Symbol.toPrimitive] = (): number => this.id;
}

/** Who is told of the callbacks of timers. */
export interface TimerWatch {
  /** Gives the place of a callback that is the sequence's own work. */
  siteOf(callback: unknown): Error | undefined;
  returned(value: unknown): void;
}

function replaceTimers(runtime: Runtime, watch: TimerWatch): void {
  type Callback = (...args: unknown[]) => unknown;
  /** For each handle's number, its timer of the moment. */
  const armed = new Map<number, number>();
  const set = (repeats: boolean) => (fn: Callback, ms?: number, ...args: unknown[]) => {
    const handle = new Handle();
    const delay = Number(ms) > 0 && Number(ms) < Infinity ? Number(ms) : 0;
    const arm = (): number =>
      runtime.timer(
        delay,
        () => {
          if (repeats) armed.set(handle.id, arm());
          else armed.delete(handle.id);
          watch.returned(fn(...args));
        },
        repeats,
        repeats ? undefined : watch.siteOf(fn),
      );
    handle.id = arm();
    armed.set(handle.id, handle.id);
    return handle;
  };
  const clear = (handle: unknown) => {
    const timer = armed.get(Number(handle));
    if (timer !== undefined) runtime.cancel(timer);
    armed.delete(Number(handle));
  };
  const setTimeout = set(false);
  replace(globalThis, {
    setTimeout,
    setInterval: set(true),
    setImmediate: (fn: Callback, ...args: unknown[]) => setTimeout(fn, 0, ...args),
    clearTimeout: clear,
    clearInterval: clear,
    clearImmediate: clear,
  });
  replace(AbortSignal, {
    timeout(ms: number) {
      const controller = new AbortController();
      setTimeout(() => controller.abort(new DOMException("Signal timed out.", "TimeoutError")), ms);
      return controller.signal;
    },
  });
}

function replaceRandomness(random: Random): void {
  const getRandomValues = <T extends ArrayBufferView>(array: T): T => {
    const bytes = new Uint8Array(array.buffer, array.byteOffset, array.byteLength);
    for (let i = 0; i < bytes.length; i++) bytes[i] = random() * 256;
    return array;
  };
  const randomUUID = () => {
    const bytes = getRandomValues(new Uint8Array(16));
    bytes[6] = bytes[6] & 0x0f | 0x40;
    bytes[8] = bytes[8] & 0x3f | 0x80;
    return bytes.toHex().replace(/(.{8})(.{4})(.{4})(.{4})/, "$1-$2-$3-$4-");
  };
  replace(Math, { random });
  replace(Crypto.prototype, { getRandomValues, randomUUID });
}

/** Makes time and chance the run's own. */
export function makeRepeatable(runtime: Runtime, random: Random, watch: TimerWatch): void {
  replaceClocks(runtime);
  replaceTimers(runtime, watch);
  replaceRandomness(random);
}
