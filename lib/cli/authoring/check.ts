import { join, relative, resolve } from "node:path";
import { toLatin1 } from "../../base/bytes.ts";
import { UsageError } from "../../base/errors.ts";
import { exists } from "../../base/files.ts";
import { readBench } from "../../bench/bench_file.ts";
import { duesOf, dueText } from "../../bench/calibration.ts";
import { flashToolWarnings } from "../../bench/services/flash_tools.ts";
import { type Loaded, unknownSequences } from "../../host/after/sequence_names.ts";
import { launch } from "../../host/launch/launch.ts";
import { Session } from "../../host/session.ts";
import { readBounded } from "../../base/input/text_file.ts";
import { readLimits } from "../../verdict/limits_file/limits_file.ts";

import {
  DEFAULT_BENCH,
  findProject,
  isSequence,
  readSequenceFile,
  type SequenceFile,
  sourceFiles,
} from "../../host/launch/project.ts";
import type { Unit } from "./dry_run.ts";
import { tryAll } from "./limits_trials.ts";
import { typeErrors } from "./type_check.ts";

/** The files to hold against one another. */
export interface Subjects {
  sources: string[];
  benches: string[];
  limits: string[];
  /** The user named no limits file, and these are the project's. */
  areLimitsFound?: boolean;
  /** Each is checked as part of the benches that name it. */
  profiles: string[];
}

/** What a check found. */
export interface Findings {
  mistakes: Set<string>;
  /** What it could not try, and what is doubtful. */
  notes: Set<string>;
  /** The files in which it looked. */
  files: string[];
  /** Those of them that a sequence names as its limits file. */
  namedLimits: Set<string>;
}

/** Tests are programs, which may import what a sequence may not. */
function sourcesUnder(folder: string): string[] {
  return sourceFiles(folder).filter((path) => !/[._]test\.\w+$/.test(path));
}

function kindOf(path: string): Exclude<keyof Subjects, "areLimitsFound"> {
  if (/\.m?[jt]s$/.test(path)) return "sources";
  if (/\.jsonl$/i.test(path)) throw new UsageError(`${path} is a recording. Use: loopcheck replay`);
  if (!/\.(ya?ml|json)$/i.test(path)) return "limits";
  const text = toLatin1(readBounded(path, "file", 2 * 2 ** 20)).replaceAll("\0", "");
  if (/\b(buses|devices)"?\s*:/i.test(text)) return "benches";
  if (/^(\xef\xbb\xbf|\xff\xfe|\xfe\xff)?(model|points|registers|prompt|safe)\s*:/im.test(text)) {
    return "profiles";
  }
  return /bench[^/\\]*$/i.test(path) ? "benches" : "limits";
}

/** Sorts named files by kind, or without any finds those of the project that the user is in. */
export function subjectsOf(paths: string[], named: Pick<Subjects, "benches" | "limits">): Subjects {
  const subjects: Subjects = { sources: [], profiles: [], ...structuredClone(named) };
  const project = relative(".", findProject(Deno.cwd()) ?? ".") || ".";
  for (const path of paths) {
    if (exists(path) && Deno.statSync(path).isDirectory) {
      subjects.sources.push(...sourcesUnder(path));
    } else subjects[kindOf(path)].push(path);
  }
  if (paths.length === 0) {
    subjects.sources = sourcesUnder(join(project, "sequences"));
    if (subjects.sources.length === 0) {
      throw new UsageError(
        "there are no sequences under sequences/. Name the files, or start with: loopcheck init",
      );
    }
    if (subjects.limits.length === 0) {
      subjects.areLimitsFound = true;
      subjects.limits = [...Deno.readDirSync(project)].map(({ name }) => name).sort()
        .filter((name) => /^limits.*\.(csv|tsv|xlsx|ya?ml)$/i.test(name))
        .map((name) => join(project, name));
    }
  }
  // A limits file means little without the sequences that it is for.
  if (subjects.limits.length > 0 && subjects.sources.length === 0) {
    subjects.sources = sourcesUnder(join(project, "sequences"));
  }
  if (subjects.benches.length === 0 && subjects.sources.length + subjects.profiles.length > 0) {
    subjects.benches.push(join(project, DEFAULT_BENCH));
  }
  return subjects;
}

/** Those of the sequences that load with a bench. Their trials report the rest. */
async function load(sequences: SequenceFile[], bench: string): Promise<Loaded[]> {
  const loaded: Loaded[] = [];
  for (const file of sequences) {
    try {
      const options = { bench, sim: true, isTrial: true };
      await using session = await Session.open([await launch(file)], options);
      loaded.push({ name: session.ready[0].declaration.name, path: file.path });
    } catch (error) {
      if (!(error instanceof UsageError)) throw error;
    }
  }
  return loaded;
}

/** Type-checks the sequences, and tries each on the simulator with each bench and limits file. */
export async function check(
  { sources, benches, limits, areLimitsFound, profiles }: Subjects,
  unit: Unit = {},
): Promise<Findings> {
  const [mistakes, notes, named] = [new Set<string>(), new Set<string>(), new Set<string>()];
  const readable = async <T>(paths: string[], read: (path: string) => T) => {
    const sound = new Map<string, Awaited<T>>();
    for (const path of paths) {
      try {
        sound.set(path, await read(path));
      } catch (error) {
        if (!(error instanceof UsageError)) throw error;
        mistakes.add(error.message);
      }
    }
    return sound;
  };
  const files = [...(await readable(sources, (at) => readSequenceFile(at, benches[0]))).values()];
  const texts = files.map(({ bytes }) => new TextDecoder().decode(bytes));
  const soundBenches = await readable(benches, readBench);
  for (const [path, { bench }] of soundBenches) {
    for (const due of duesOf(bench, Object.keys(bench.devices), new Date())) {
      notes.add(`${path}: ${dueText(due)}`);
    }
    for (const text of flashToolWarnings(bench)) notes.add(`${path}: ${text}`);
  }
  const read = [...soundBenches.values()].flatMap(({ files }) => files).map((at) => resolve(at));
  for (const path of soundBenches.size === benches.length ? profiles : []) {
    if (read.includes(resolve(path))) continue;
    mistakes.add(
      `${path}: a profile is checked with its bench, and no device in ${benches.join(" or ")} ` +
        "has this one. Give a device the key profile, or name another file with --bench",
    );
  }
  const soundLimits = await readable(limits, (path) => readLimits(path, texts.join("\n")));
  for (const error of await typeErrors(files)) mistakes.add(error);

  const sequences = files.filter((_, i) => isSequence(texts[i]));
  if (files.length > 0 && sequences.length === 0) {
    mistakes.add(`${files[0].given}: no sequence here: write export default sequence(…)`);
  }
  for (const [bench, benchFile] of soundBenches) {
    if (benchFile.bench.after?.some(({ sequence }) => sequence)) {
      for (
        const { message, isCertain } of unknownSequences(benchFile, await load(sequences, bench))
      ) {
        (isCertain ? mistakes : notes).add(message);
      }
    }
    const paths = [...soundLimits.keys()];
    const found = await tryAll({ sequences, bench, limits: paths, areFound: areLimitsFound, unit });
    for (const mistake of found.mistakes) mistakes.add(mistake);
    for (const note of found.notes) notes.add(note);
    for (const path of found.named) named.add(path);
  }
  const checked = [...sources, ...benches, ...profiles, ...new Set([...limits, ...named])];
  return { mistakes, notes, files: checked, namedLimits: named };
}
