// Puts each device's profile under its bench entry, so that nothing later knows of profiles.
import { dirname, isAbsolute, join } from "node:path";
import * as v from "../base/deps/valibot.ts";
import { messageOf, UsageError } from "../base/errors.ts";
import { exists } from "../base/files.ts";
import { checkFormat } from "../base/format.ts";
import { conform, type Path, reject, type Source } from "../base/input/conform.ts";
import { parseText, readBounded } from "../base/input/text_file.ts";
import { parseYaml } from "../base/input/yaml_file.ts";
import { findName, show, suggest } from "../base/words.ts";

import { fetchedProfiles, SHIPPED_PROFILES, shippedPath } from "./shipped_profiles.ts";

/** The newest profile format. A file with no `format` is format 1. */
export const PROFILE_FORMAT = 1;
/** What only a bench can know of a device, or permit. */
export const BENCH_ONLY: readonly string[] = [
  "bus",
  "address",
  "allow",
  "profile",
  "poweredBy",
  "calibration",
];
/** The keys under which a bench entry adds to a profile by name, and then key by key. */
export const BY_NAME: readonly string[] = ["points", "registers"];
const MOST_BYTES = 2 ** 20;

/** The content of each profile that has been read, by its path. */
export type ProfileFiles = Map<string, Uint8Array>;

type Keys = Record<string, unknown>;

function isKeys(value: unknown): value is Keys {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

function fold(key: string | number): string {
  return String(key).trim().toLowerCase();
}

function keyIn(data: unknown, key: string | number): string | undefined {
  return isKeys(data) ? Object.keys(data).find((typed) => fold(typed) === fold(key)) : undefined;
}

function valueAt(data: unknown, ...path: Path): unknown {
  return path.reduce((value, step) => {
    const key = keyIn(value, step);
    return key === undefined ? undefined : (value as Keys)[key];
  }, data);
}

function without(data: Keys, ...keys: string[]): Keys {
  return Object.fromEntries(Object.entries(data).filter(([key]) => !keys.includes(fold(key))));
}

/** How many levels of keys are merged under one of a device's own. */
function levelsUnder(key: string | number): number {
  return BY_NAME.includes(fold(key)) ? 2 : 0;
}

/** `over` wins, key by key. The order and the spelling of names are those of `under`. */
function merged(under: unknown, over: unknown, levels?: number): unknown {
  if (over === undefined) return under;
  if (levels === 0 || !isKeys(under)) return over;
  if (!isKeys(over)) return over === null || /^(~|null|)$/i.test(String(over)) ? under : over;
  const overs = new Map(Object.entries(over).map(([key, value]) => [fold(key), value]));
  const unders = new Set(Object.keys(under).map(fold));
  return Object.fromEntries([
    ...Object.entries(under).map(([key, value]) => [
      key,
      merged(value, overs.get(fold(key)), levels ? levels - 1 : levelsUnder(key)),
    ]),
    ...Object.entries(over).filter(([key]) => !unders.has(fold(key))),
  ]);
}

/** Whether the profile is where to look for what stands at a path below a device, or is missing. */
function isProfiles(path: Path, profile: Keys, entry: Keys): boolean {
  if (path.length === 0) return false;
  const depth = levelsUnder(path[0]) + 1;
  for (let length = Math.min(depth, path.length); length > 0; length--) {
    const [inProfile, inEntry] = [profile, entry]
      .map((data) => valueAt(data, ...path.slice(0, length)) !== undefined);
    if (inProfile || inEntry) return inProfile && !(inEntry && length === depth);
  }
  return false;
}

function pathOf(typed: string, benchPath: string): string {
  const folder = dirname(benchPath);
  if (/[/\\]|\.(ya?ml|json)$/i.test(typed)) {
    const path = typed.replaceAll("\\", "/");
    return isAbsolute(path) ? path : join(folder, path);
  }
  const name = findName(typed, SHIPPED_PROFILES);
  if (name) return shippedPath(name);
  const own = [`profiles/${typed}.yaml`, `${typed}.yaml`].find((at) => exists(join(folder, at)));
  throw new UsageError(
    `no profile ${show(typed)} comes with loopcheck. ${suggest(typed, SHIPPED_PROFILES)} ` +
      `For a file of your own, give its path: ./${own ?? `profiles/${typed}.yaml`}`,
  );
}

function parseProfile(bytes: Uint8Array, path: string, benchText: string): Source & { data: Keys } {
  const source = parseText(bytes, path, (text) => parseYaml(text, path), benchText);
  const { data } = source;
  if (!data) throw new UsageError(`${path}:1: the profile is empty`);
  if (!isKeys(data)) reject(source, [], `expected keys and values, got ${show(data)}`);
  const format = valueAt(data, "format");
  checkFormat(format, PROFILE_FORMAT, source.where(["format"]));
  if (format !== undefined) conform(v.literal(PROFILE_FORMAT), format, source, ["format"]);
  const stray = [...BENCH_ONLY, "buses", "devices"].find((key) => keyIn(data, key));
  if (stray) reject(source, [stray], "it belongs in the bench file, and not in a profile");
  return { ...source, data };
}

/** For each device of a bench file that has a profile, that profile as it is typed. */
export function profileNames({ data }: Source): Record<string, string> {
  const entries = Object.entries(valueAt(data, "devices") ?? {});
  const names = entries.map(([name, entry]) => [name, valueAt(entry, "profile")]);
  return Object.fromEntries(names.filter(([, profile]) => typeof profile === "string"));
}

/** A bench file's data with its profiles merged in. Each part's place is in the file it came from. */
export function withProfiles(
  source: Source,
  { path: benchPath, text, models }: { path: string; text: string; models: string[] },
  files: ProfileFiles,
): Source {
  const devices = valueAt(source.data, "devices");
  if (!isKeys(devices)) return source;
  const used = new Map<string, { own: Keys; entry: Keys; profile: Source }>();
  const entries = Object.entries(devices).map(([name, entry]) => {
    if (!isKeys(entry) || !keyIn(entry, "profile")) return [name, entry];
    const at = (...path: Path) => ["devices", name, ...path];
    if (!keyIn(entry, "model")) reject(source, at(), '"model" is missing');
    const model = conform(v.picklist(models), valueAt(entry, "model"), source, at("model"));
    const typed = conform(v.string(), valueAt(entry, "profile"), source, at("profile"));
    let path;
    try {
      path = pathOf(typed, benchPath);
      const known = files.get(path) ?? fetchedProfiles.get(path);
      files.set(path, known ?? readBounded(path, "profile", MOST_BYTES));
    } catch (error) {
      reject(source, at("profile"), messageOf(error));
    }
    const profile = parseProfile(files.get(path)!, path, text);
    const { data, where } = profile;
    const meant = valueAt(data, "model") ?? model;
    if (typeof meant !== "string" || !findName(meant, [model])) {
      const message = `${where(["model"])} is for the model ${show(meant)}, and not "${model}"`;
      reject(source, at("profile"), message);
    }
    const own = without(data, "format", "model");
    used.set(fold(name), { own, entry, profile });
    return [name, merged(own, without(entry, "profile"))];
  });
  const ask = <T>(path: Path, question: (file: Source, path: Path) => T): T => {
    const [top, name, ...below] = path;
    const use = top === "devices" ? used.get(fold(name)) : undefined;
    return use && isProfiles(below, use.own, use.entry)
      ? question(use.profile, below)
      : question(source, path);
  };
  return {
    data: { ...source.data as Keys, [keyIn(source.data, "devices")!]: Object.fromEntries(entries) },
    where: (path) => ask(path, (file, at) => file.where(at)),
    typedAt: (path) => ask(path, (file, at) => file.typedAt?.(at)),
  };
}
