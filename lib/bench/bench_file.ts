import { sha256 } from "../base/bytes.ts";
import { UsageError } from "../base/errors.ts";
import { exists } from "../base/files.ts";
import { findName, suggest } from "../base/words.ts";
import { INSTRUMENT, servesAs } from "./device.ts";
import { MODELS } from "./instruments/models.ts";
import { reject } from "../base/input/conform.ts";
import { parseText, readBounded } from "../base/input/text_file.ts";
import { parseYaml } from "../base/input/yaml_file.ts";
import type { Bench } from "./schema.ts";
import { validateBench } from "./validate.ts";

const MOST_BYTES = 2 ** 20;

/** A bench, and the file that it came from. */
export interface BenchFile {
  path: string;
  hash: string;
  bench: Bench;
}

/** Parses a bench file's text. */
export function parseBench(text: string, file: string): Bench {
  const source = parseYaml(text, file);
  if (!source.data) throw new UsageError(`${file}:1: the bench file is empty`);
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
export async function readBench(path: string): Promise<BenchFile> {
  if (!exists(path)) {
    const advice = exists(`../${path}`)
      ? `There is one in the folder above: go there, or give --bench ../${path}`
      : "Name one with --bench, or make one with: loopcheck init";
    throw new UsageError(`there is no bench file ${path}. ${advice}`);
  }
  const bytes = readBounded(path, "bench file", MOST_BYTES);
  const bench = parseText(bytes, path, (text) => parseBench(text, path));
  return { path, hash: await sha256(bytes), bench };
}

/** The bench's own name for a device. */
export function findDevice({ bench, path }: Omit<BenchFile, "hash">, name: string): string {
  const names = Object.keys(bench.devices);
  const found = findName(name, names);
  if (found) return found;
  throw new UsageError(`${path} has no device "${name}". ${suggest(name, names)}`);
}

/** Matches the devices that a sequence declares to the bench's. Gives the bench's name for each. */
export function bindDevices(
  file: Omit<BenchFile, "hash">,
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
