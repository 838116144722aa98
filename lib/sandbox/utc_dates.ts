// Makes UTC the local time of `Date`, where no setting can.
import { replace } from "./repeatable.ts";

const FIELDS = ["FullYear", "Month", "Date", "Hours", "Minutes", "Seconds", "Milliseconds"];

const ISO_DATE = /^(\d{4}|[+-]\d{6})(-\d\d){0,2}$/;
const ISO_LOCAL_TIME = /^(\d{4}|[+-]\d{6})(-\d\d){0,2}T[\d:.]+$/i;
/** The zones that V8 reads: a name after a number, or an offset after a time. */
const ZONE = /\d.*(?<![a-z])(z|utc?|gmt|[ecmp][sd]t)(?![a-z])|:[\d.]+\s*([ap]m\s*)?[+-]\d/i;

function withZone(text: string): string {
  if (ISO_LOCAL_TIME.test(text)) return `${text}Z`;
  const bare = text.replace(/\([^)]*\)?/g, " ");
  return ISO_DATE.test(text) || ZONE.test(bare) ? text : `${bare} UTC`;
}

function describing(write: (day: string, time: string) => string): (this: Date) => string {
  return function () {
    if (Number.isNaN(this.getTime())) return "Invalid Date";
    const [weekday, day, month, year, time] = this.toUTCString().split(/,? /);
    return write(
      `${weekday} ${month} ${day} ${year}`,
      `${time} GMT+0000 (Coordinated Universal Time)`,
    );
  };
}

function replaceMethods(): void {
  const methods = Date.prototype as unknown as Record<string, unknown>;
  for (const field of FIELDS) {
    replace(methods, {
      [`get${field}`]: methods[`getUTC${field}`],
      [`set${field}`]: methods[`setUTC${field}`],
    });
  }
  replace(methods, {
    getDay: methods.getUTCDay,
    getYear(this: Date): number {
      return this.getUTCFullYear() - 1900;
    },
    setYear(this: Date, given: number): number {
      const year = Math.trunc(given);
      return this.setUTCFullYear(year >= 0 && year < 100 ? 1900 + year : year);
    },
    getTimezoneOffset(this: Date): number {
      return Number.isNaN(this.getTime()) ? NaN : 0;
    },
    toString: describing((day, time) => `${day} ${time}`),
    toDateString: describing((day) => day),
    toTimeString: describing((_, time) => time),
  });
}

function replaceConstructor(): void {
  const { parse, UTC } = Date;
  const inUtc = (args: unknown[]): unknown[] => {
    if (args.length > 1) return [Reflect.apply(UTC, undefined, args)];
    const isText = (arg: unknown) =>
      !(arg instanceof Date) && typeof arg !== "number" && typeof primitive(arg) === "string";
    return args.map((arg) => isText(arg) ? withZone(String(primitive(arg))) : arg);
  };
  replace(Date, { parse: (text: unknown) => parse(withZone(String(text))) });
  replace(globalThis, {
    Date: new Proxy(Date, {
      construct: (target, args, as) => Reflect.construct(target, inUtc(args), as),
    }),
  });
}

function primitive(value: unknown): unknown {
  const inner = value?.valueOf?.() ?? value;
  return Object(inner) === inner ? String(value) : inner;
}

/** Has `Date` read, write and print in UTC whatever the machine's zone. */
export function useUtcDates(): void {
  replaceMethods();
  replaceConstructor();
}
