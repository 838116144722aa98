import { dirname } from "node:path";
import { sha256 } from "../base/bytes.ts";
import { UsageError } from "../base/errors.ts";
import { absolute, exists } from "../base/files.ts";
import { noteRead } from "../base/reads.ts";
import { findName, suggest } from "../base/words.ts";
import { INSTRUMENT, servesAs } from "./device.ts";
import { MODELS } from "./instruments/models.ts";
import { reject } from "../base/input/conform.ts";
import { parseText, readBounded } from "../base/input/text_file.ts";
import { parseYaml } from "../base/input/yaml_file.ts";
import { type ProfileFiles, withProfiles } from "./profile.ts";
import type { Bench } from "./schema.ts";
import { fetchShipped } from "./shipped_profiles.ts";
import { checkFormulas } from "./sim/validate.ts";
import { checkBenchFormat, validateBench } from "./validate.ts";

const MOST_BYTES = 2 ** 20;

/** A bench, and the file that it came from. */
export interface BenchFile {
  path: string;
  /** Of the file and its profiles. */
  hash: string;
  /** Every file that was read: `path`, and then the profiles. */
  files: string[];
  bench: Bench;
}

/** Takes out what has no bearing on safe state, from a bench file that has not been checked. */
function dropInessentials(data: object): void {
  const { devices } = data as { devices?: object };
  for (const key of ["simulation", "after"]) Reflect.deleteProperty(data, key);
  for (const entry of Object.values(devices ?? {})) {
    Reflect.deleteProperty(Object(entry), "calibration");
  }
}

/**
 * Parses a bench file's text. The profiles that it names are read, and added to `profiles`.
 * `forSafeState` passes over the parts that safe state does not need, with any mistake in them.
 */
export function parseBench(
  text: string,
  file: string,
  profiles: ProfileFiles = new Map(),
  forSafeState = false,
): Bench {
  const written = parseYaml(text, file);
  if (!written.data) throw new UsageError(`${file}:1: the bench file is empty`);
  if (forSafeState) dropInessentials(Object(written.data));
  checkBenchFormat(written);
  const source = withProfiles(written, { path: file, text, models: MODELS }, profiles);
  const bench = validateBench(source);
  for (const [name, device] of Object.entries(bench.devices)) {
    device[INSTRUMENT].checkFile?.(
      device,
      (at, message) => reject(source, ["devices", name, ...at], message),
    );
  }
  return bench;
}

/** Reads and checks a bench file. */
export function readBench(path: string): Promise<BenchFile> {
  return read(path, false);
}

/** Like {@link readBench}, without the parts that safe state does not need. */
export function readBenchForSafeState(path: string): Promise<BenchFile> {
  return read(path, true);
}

async function read(path: string, forSafeState: boolean): Promise<BenchFile> {
  noteRead(path);
  if (!exists(path)) {
    const advice = exists(`../${path}`)
      ? `There is one in the folder above: go there, or give --bench ../${path}`
      : "Name one with --bench, or make one with: loopcheck init";
    throw new UsageError(`there is no bench file ${path}. ${advice}`);
  }
  const bytes = readBounded(path, "bench file", MOST_BYTES);
  await fetchShipped();
  const profiles: ProfileFiles = new Map();
  const bench = parseText(bytes, path, (text) => parseBench(text, path, profiles, forSafeState));
  await checkFormulas(bench);
  if (Object.values(bench.devices).some(({ model }) => model === "command")) {
    bench.folder = dirname(absolute(path));
  }
  const hashes = await Promise.all([bytes, ...profiles.values()].map((one) => sha256(one)));
  const hash = profiles.size > 0
    ? await sha256(new TextEncoder().encode(hashes.join("\n")))
    : hashes[0];
  return { path, hash, files: [path, ...profiles.keys()], bench };
}

/** What a station says of a bench whose hash is no longer the one that it started with. */
export function changedError({ path, files }: BenchFile): UsageError {
  const what = files.length > 1 ? `${path}, or a profile that it names,` : path;
  return new UsageError(`${what} has changed. Start the station again`);
}

/** The bench's own name for a device. */
export function findDevice(
  { bench, path }: Pick<BenchFile, "bench" | "path">,
  name: string,
): string {
  const names = Object.keys(bench.devices);
  const found = findName(name, names);
  if (found) return found;
  throw new UsageError(`${path} has no device "${name}". ${suggest(name, names)}`);
}

/** Matches the devices that a sequence declares to the bench's. Gives the bench's name for each. */
export function bindDevices(
  file: Pick<BenchFile, "bench" | "path">,
  declared: Record<string, string>,
  where: (name: string) => string,
): Record<string, string> {
  const bound = Object.entries(declared).map(([name, model]) => {
    const fail = (message: string) => new UsageError(`${where(name)}: ${message}`);
    if (!MODELS.includes(model)) {
      throw fail(`there is no model "${model}". ${suggest(model, MODELS)}`);
    }
    const names = Object.keys(file.bench.devices);
    const found = findName(name, names);
    if (!found) {
      throw fail(
        `the sequence needs "${name}" (${model}), which ${file.path} lacks. ` +
          `${suggest(name, names)} Add it under devices, or name another file with --bench`,
      );
    }
    const actual = file.bench.devices[found];
    if (!servesAs(actual, model)) {
      throw fail(
        `the sequence needs "${name}" to be a ${model}; in ${file.path} it is a ${actual.model}`,
      );
    }
    return [name, found];
  });
  if (new Set(bound.map(([, found]) => found)).size < bound.length) {
    throw new UsageError(`${where("devices")}: two declared devices differ only in letter case`);
  }
  return Object.fromEntries(bound);
}
