import { dirname, join, resolve } from "node:path";
import { UsageError } from "../../base/errors.ts";
import { exists } from "../../base/files.ts";
import { noteRead } from "../../base/reads.ts";
import type { Header } from "../../records/recording/header.ts";
import type { Recording } from "../../records/recording/reader.ts";
import type { Declaration } from "../../verdict/messages.ts";
import { findProject, readSequenceFile, type SequenceFile } from "../launch/project.ts";

/** Finds a recording's sequence from the recording, else from a project, so that either may move. */
export function locateSequence({ path, header }: Recording, given?: string): SequenceFile {
  const folder = dirname(Deno.realPathSync(path));
  const roots = [findProject(folder), findProject(Deno.cwd()), Deno.cwd()];
  const candidates = [
    resolve(folder, header.sequence.fromRecording),
    ...roots.flatMap((root) => root ? [join(root, header.sequence.path)] : []),
  ];
  const found = given ?? candidates.find(exists);
  if (!found) {
    candidates.forEach(noteRead);
    throw new UsageError(
      `${path}: cannot find its sequence, ${header.sequence.path}. Looked for ` +
        `${[...new Set(candidates)].join(" and ")}. Name it with --sequence` +
        (header.sources ? ", or run the recorded source with --as-recorded" : ""),
    );
  }
  // The project may be marked by nothing but its bench file, under a name of the user's.
  const file = readSequenceFile(found);
  const root = resolve(file.path, ...header.sequence.path.split("/").map(() => ".."));
  const marked = findProject(dirname(file.path)) !== undefined;
  const project = !marked && !given && exists(join(root, header.benchFile)) ? root : file.project;
  return { ...file, project, given: given ?? header.sequence.path };
}

/**
 * Whether the file that `--limits` gave a run is still its file. It is not if the sequence has since
 * begun to name one. Otherwise the run has whatever today's sequence names, which may be none.
 */
export function keepsGivenLimits({ hashes, limitsFile }: Header, { limits }: Declaration): boolean {
  if (limitsFile?.origin) return limitsFile.origin === "override";
  return hashes.limits !== null && limits === undefined;
}

/** Finds the limits file that a recording names, as it is today. Older recordings name none. */
export function locateLimits({ path, header }: Recording, file: SequenceFile): string | undefined {
  return header.limitsFile && [
    join(file.project, header.limitsFile.path),
    resolve(dirname(Deno.realPathSync(path)), header.limitsFile.fromRecording),
  ].find((candidate) => {
    noteRead(candidate);
    return exists(candidate);
  });
}
