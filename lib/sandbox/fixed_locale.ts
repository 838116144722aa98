// Makes en-US and UTC the defaults of `Intl` and the `toLocale…` methods, where no setting can.
import { replace } from "./repeatable.ts";

type Method = (this: unknown, ...args: unknown[]) => unknown;
type Adjust = (args: unknown[]) => unknown[];

/** en-US goes last, and so also stands in for a locale that is asked for and not known. */
const withLocale: Adjust = ([locales, ...rest]) => [
  [...Intl.getCanonicalLocales(locales as string[]), "en-US"],
  ...rest,
];

const withLocaleAndZone: Adjust = ([locales, options]) => {
  const given = options as Intl.DateTimeFormatOptions | null | undefined;
  const settled = given === null || given?.timeZone !== undefined;
  const inUtc = () => Object.create(Object(given), { timeZone: { value: "UTC" } });
  return withLocale([locales, settled ? given : inUtc()]);
};

function adjust(target: object, names: string[], change: Adjust): void {
  for (const name of names) {
    const original: Method = Reflect.get(target, name);
    const adjusted = new Proxy(original, {
      apply: (method, self, args) => Reflect.apply(method, self, change(args)),
      construct: (type, args, as) => Reflect.construct(type, change(args), as),
    });
    replace(target, { [name]: adjusted });
    if (original.prototype) replace(original.prototype, { constructor: adjusted });
  }
}

/** Has all formatting and collation ignore the machine's language and zone. */
export function useFixedLocale(): void {
  const services = Object.getOwnPropertyNames(Intl)
    .filter((name) => name !== "DateTimeFormat" && Reflect.get(Intl, name).supportedLocalesOf);
  adjust(Intl, services, withLocale);
  adjust(Intl, ["DateTimeFormat"], withLocaleAndZone);
  // Asked for en-US, plural rules call themselves "en"; as a machine's default they do not.
  const { resolvedOptions } = Intl.PluralRules.prototype;
  replace(Intl.PluralRules.prototype, {
    resolvedOptions(this: Intl.PluralRules) {
      const options = resolvedOptions.call(this);
      return options.locale === "en" ? { ...options, locale: "en-US" } : options;
    },
  });

  const forDates = ["toLocaleString", "toLocaleDateString", "toLocaleTimeString"];
  adjust(Date.prototype, forDates, withLocaleAndZone);
  adjust(String.prototype, ["toLocaleLowerCase", "toLocaleUpperCase"], withLocale);
  adjust(String.prototype, ["localeCompare"], ([other, ...rest]) => [other, ...withLocale(rest)]);

  const { Duration, Instant, PlainDate, PlainDateTime, PlainMonthDay, PlainTime } = Temporal;
  const { PlainYearMonth, ZonedDateTime } = Temporal;
  for (const { prototype } of [Number, BigInt, Duration, ZonedDateTime]) {
    adjust(prototype, ["toLocaleString"], withLocale);
  }
  const zoneless = [Instant, PlainDate, PlainDateTime, PlainMonthDay, PlainTime, PlainYearMonth];
  for (const { prototype } of zoneless) adjust(prototype, ["toLocaleString"], withLocaleAndZone);
}
