// How a device's entry differs from the recorded one, key by key.
import { isDeepStrictEqual } from "node:util";
import { show } from "../../base/words.ts";
import { type Device, INSTRUMENT } from "../../bench/device.ts";
import type { Shipped } from "./benches.ts";

/** The keys that hold named entries. A call uses only those that it names. */
const TABLES = ["points", "registers", "calls"];

// Every other key counts, so a new one is compared before anybody has thought of it.
/** Where a device is, its pace, its papers, what follows the verdict, and what only a twin reads. */
const IGNORED_IN_DEVICE = [
  "bus",
  "address",
  "gap",
  "pauseAfterWrite",
  "calibration",
  "safe",
  "local",
  "banner",
  "replies",
];
const IGNORED_IN_ENTRY = ["safe", "borrows", "simulate"];

/** One key that differs. With an `entry` and no `key`, the whole entry is new or gone. */
export interface Edit {
  entry?: { table: string; name: string };
  key?: string;
  before: unknown;
  now: unknown;
}

type Place = Pick<Edit, "entry" | "key">;
type Keys = Record<string, unknown>;

const pathOf = ({ entry, key }: Place) =>
  [entry?.table, entry?.name, key].filter((step) => step !== undefined);

function valueAt(data: unknown, place: Place): unknown {
  return pathOf(place).reduce(
    (part, key) => Object.hasOwn(Object(part), key) ? (part as Keys)[key] : undefined,
    data,
  );
}

function isSame({ key }: Place, a: unknown, b: unknown): boolean {
  const [one, other] = [a, b].map((value) => JSON.stringify(value ?? {}));
  // A choice's number may be its place in the list.
  return one === other ||
    key !== "choices" && isDeepStrictEqual(JSON.parse(one), JSON.parse(other));
}

function placesIn(before: Device, now: Device): Place[] {
  const keysAt = (place: Place) => [
    ...new Set([before, now].flatMap((device) => Object.keys(valueAt(device, place) ?? {}))),
  ];
  return keysAt({}).flatMap((table): Place[] => {
    if (!TABLES.includes(table)) return IGNORED_IN_DEVICE.includes(table) ? [] : [{ key: table }];
    return keysAt({ key: table }).flatMap((name) => {
      const entry = { table, name };
      if (!valueAt(before, { entry }) || !valueAt(now, { entry })) return [{ entry }];
      return keysAt({ entry }).filter((key) => !IGNORED_IN_ENTRY.includes(key))
        .map((key) => ({ entry, key }));
    });
  });
}

/** The user's edits. A key that had the shipped profile's value then, and has it today, is ours. */
export function editsOf(recorded: Device, today: Device, shipped?: Shipped): Edit[] {
  return placesIn(recorded, today).flatMap((place) => {
    const [before, now] = [valueAt(recorded, place), valueAt(today, place)];
    const isOurs = shipped && isSame(place, before, valueAt(shipped.before, place)) &&
      isSame(place, now, valueAt(shipped.now, place));
    return isOurs || isSame(place, before, now) ? [] : [{ ...place, before, now }];
  });
}

/** The recorded device with some edits to its keys, and with today's model. */
export function withEdits(recorded: Device, today: Device, edits: Edit[]): Device {
  const edited = structuredClone({ ...recorded, [INSTRUMENT]: undefined });
  for (const { entry, key, now } of edits) {
    const owner = valueAt(edited, { entry }) as Keys;
    if (now === undefined) delete owner[key!];
    else owner[key!] = now;
  }
  return { ...edited, [INSTRUMENT]: today[INSTRUMENT] };
}

/** `meter.points.current.scale was 1000, and is now 1`. */
export function describeEdit(device: string, edit: Edit): string {
  const name = [device, ...pathOf(edit)].join(".");
  const { key, before, now } = edit;
  if (key === undefined) return `${name} is ${now === undefined ? "gone" : "new"}`;
  const [was, is] = [before, now].map((value) => value === undefined ? "not set" : show(value));
  return `${name} was ${was}, and is now ${is}`;
}
