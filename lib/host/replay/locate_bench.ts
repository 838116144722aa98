// Which file is today's version of a recording's bench.
import { join, resolve } from "node:path";
import { isDeepStrictEqual } from "node:util";
import { exists } from "../../base/files.ts";
import { noteRead } from "../../base/reads.ts";
import { type BenchFile, readBench } from "../../bench/bench_file.ts";
import type { Header } from "../../records/recording/header.ts";
import { DEFAULT_BENCH, isInside, type SequenceFile } from "../launch/project.ts";
import { projectFiles } from "../launch/project_files.ts";

type Read = (path: string) => Promise<BenchFile>;

function firstThere(paths: string[]): string | undefined {
  return paths.find((path) => {
    noteRead(path);
    return exists(path);
  });
}

/** The project as the run saw it may not be today's: the bench file's own folder marks one too. */
function projectsOf({ sequence }: Header, file: SequenceFile): string[] {
  const root = resolve(file.path, ...sequence.path.split("/").map(() => ".."));
  return join(root, sequence.path) === file.path ? [root, file.project] : [file.project];
}

/** The current folder, where `run` looks for a bench, if the sequence is below it. */
function currentFolder({ path }: SequenceFile): string[] {
  return [Deno.realPathSync(Deno.cwd())].filter((cwd) => isInside(cwd, path));
}

/** Among files of one name, the nearest with the bench's `name`. Its buses decide a tie. */
async function likeliest(paths: string[], { bench }: Header, read: Read): Promise<string> {
  // One that does not load may be the one. It is chosen as the others are, and then reported.
  const files = await Promise.all(paths.map((path) => read(path).catch(() => undefined)));
  const all = paths.map((path, i) => ({ path, bench: files[i]?.bench }));
  const named = all.filter((one) => (one.bench?.name ?? bench.name) === bench.name);
  const [first = all[0]] = named;
  const depthOf = ({ path }: { path: string }) => path.split(/[/\\]/).length;
  const tied = named.filter((one) => depthOf(one) === depthOf(first));
  return (tied.find((one) => isDeepStrictEqual(one.bench?.buses, bench.buses)) ?? first).path;
}

/** The bench file that a run used. Recordings from before 1.3.0 give only its name. */
export async function usedBench(
  header: Header,
  file: SequenceFile,
  read: Read = readBench,
): Promise<string | undefined> {
  const { benchPath, benchFile } = header;
  const projects = projectsOf(header, file);
  const exact = benchPath && firstThere(projects.map((project) => join(project, benchPath)));
  if (exact) return exact;
  const found = projectFiles(file.project, (name) => name === benchFile);
  if (found.length > 0) return found.length > 1 ? await likeliest(found, header, read) : found[0];
  return firstThere([...projects, ...currentFolder(file)].map((at) => join(at, benchFile)));
}

/** The `bench.yaml` of a sequence's project. */
export function projectBench(file: SequenceFile): string | undefined {
  return firstThere([file.project, ...currentFolder(file)].map((at) => join(at, DEFAULT_BENCH)));
}
