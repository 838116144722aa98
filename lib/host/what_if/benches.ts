// Today's bench files, and what of them is ours: the profiles that come with loopcheck.
import { relative } from "node:path";
import { UsageError } from "../../base/errors.ts";
import { parseText, readBounded } from "../../base/input/text_file.ts";
import { parseYaml } from "../../base/input/yaml_file.ts";
import { findName } from "../../base/words.ts";
import { type BenchFile, parseBench, readBench } from "../../bench/bench_file.ts";
import type { Device } from "../../bench/device.ts";
import { profileNames } from "../../bench/profile.ts";
import { SHIPPED_PROFILES, shippedPath } from "../../bench/shipped_profiles.ts";
import type { Header } from "../../records/recording/header.ts";
import type { Recording } from "../../records/recording/reader.ts";
import type { SequenceFile } from "../launch/project.ts";
import { projectFiles } from "../launch/project_files.ts";
import { projectBench, usedBench } from "../replay/locate_bench.ts";
import { PROFILES_1_2 } from "./profiles_1_2.ts";

const MAX_BYTES = 2 ** 20;

/** A bench file as it is today. */
export interface TodaysBench extends BenchFile {
  /** By device, the name of its profile, if that comes with loopcheck. */
  shipped: Map<string, string>;
  /** How many files could be the run's, if its recording does not say. */
  candidates?: number;
}

/** A device that has a shipped profile and nothing else, at the time of a recording and today. */
export interface Shipped {
  before: Device;
  now: Device;
}

async function readTodays(path: string): Promise<TodaysBench> {
  const file = await readBench(path);
  const shipped = new Map<string, string>();
  if (SHIPPED_PROFILES.some((name) => file.files.includes(shippedPath(name)))) {
    const bytes = readBounded(path, "bench file", MAX_BYTES);
    const names = parseText(bytes, path, (text) => profileNames(parseYaml(text, path)));
    for (const [device, typed] of Object.entries(names)) {
      const name = findName(typed, SHIPPED_PROFILES);
      if (name) shipped.set(device.trim(), name);
    }
  }
  return { ...file, shipped };
}

/** Finds and reads each bench file and profile once, however many recordings there are. */
export class Benches {
  #files = new Map<string, Promise<TodaysBench>>();
  #used = new Map<string, Promise<string | undefined>>();
  #counts = new Map<string, number>();
  #profiles = new Map<string, Device>();

  /** `given`, or else the file that the run used, or else the project's. Throws a `UsageError`. */
  async find(header: Header, file: SequenceFile, given?: string): Promise<TodaysBench | undefined> {
    if (given !== undefined) return await this.#read(given);
    const read = (path: string) => this.#read(relative(Deno.cwd(), path));
    const key = JSON.stringify([
      file.path,
      header.benchPath,
      header.benchFile,
      header.hashes.bench,
    ]);
    if (!this.#used.has(key)) this.#used.set(key, usedBench(header, file, read));
    const path = await this.#used.get(key) ?? projectBench(file);
    if (path === undefined) return undefined;
    if (header.benchPath) return await read(path);
    if (!this.#counts.has(key)) {
      this.#counts.set(key, projectFiles(file.project, (name) => name === header.benchFile).length);
    }
    return { ...await read(path), candidates: this.#counts.get(key) };
  }

  /** Nothing, unless the device has a shipped profile today, and the recording knows of that one. */
  shippedFor({ path, header }: Recording, today: TodaysBench, device: string): Shipped | undefined {
    const name = today.shipped.get(device);
    const text = name && (header.shippedProfiles?.[name] ?? PROFILES_1_2[name]);
    if (!text) return undefined;
    const { model } = today.bench.devices[device];
    const now = this.#profile(model, name);
    try {
      return { now, before: this.#profile(model, name, text) };
    } catch (error) {
      if (!(error instanceof UsageError)) throw error;
      throw new UsageError(`${path}:1: the recording's copy of the profile ${name} is damaged`);
    }
  }

  #read(path: string): Promise<TodaysBench> {
    if (!this.#files.has(path)) this.#files.set(path, readTodays(path));
    return this.#files.get(path)!;
  }

  /** With no `text`, it is today's. */
  #profile(model: string, profile: string, text?: string): Device {
    const key = `${profile}\n${text}`;
    if (!this.#profiles.has(key)) {
      const files = new Map<string, Uint8Array>();
      if (text !== undefined) files.set(shippedPath(profile), new TextEncoder().encode(text));
      const buses = { bus: { port: "none" } };
      const bench = JSON.stringify({ buses, devices: { it: { model, bus: "bus", profile } } });
      this.#profiles.set(key, parseBench(bench, profile, files).devices.it);
    }
    return this.#profiles.get(key)!;
  }
}
