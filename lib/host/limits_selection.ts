// Which rows of a limits file are a sequence's.
import { basename, extname } from "node:path";
import { sha256 } from "../base/bytes.ts";
import { foldName, type LimitRow } from "../verdict/limit_rows.ts";
import { isSequence, portablePath, type SequenceFile, sourceFiles } from "./launch/project.ts";
import { Snapshot } from "./launch/snapshot.ts";
import { readLimits } from "../verdict/limits_file/limits_file.ts";

/** A sequence's file, and the name that it declares. */
export interface Named {
  file: SequenceFile;
  name: string;
}

const fold = (text: string) => foldName(text).toLowerCase().replaceAll("\\", "/");

/** A row may give a sequence's name, its path in the project, or the name of its file. */
function namesOf(
  { path, project }: Pick<SequenceFile, "path" | "project">,
  name: string,
): string[] {
  return [name, portablePath(project, path), basename(path), basename(path, extname(path))]
    .map(fold);
}

/** The names of the project's other sequences, as far as their text shows. */
function namesBeside({ project, path: own }: SequenceFile): string[] {
  return sourceFiles(project).filter((path) => path !== own).flatMap((path) => {
    const text = Deno.readTextFileSync(path);
    const name = /\bsequence\s*\(\s*\{[^]*?\bname["']?\s*:\s*(["'`])(.*?)\1/.exec(text)?.[2];
    return isSequence(text) ? namesOf({ path, project }, name ?? "") : [];
  });
}

/**
 * The rows for one sequence. Another sequence's are left out. One that names no sequence of the
 * command or of the project is kept as `stray`, to be reported: it may be a typo for this one.
 */
function rowsFor(rows: LimitRow[], { file, name }: Named, others: Named[]): LimitRow[] {
  const own = namesOf(file, name);
  let known: Set<string> | undefined;
  return rows.flatMap((row) => {
    if (row.sequence === undefined || own.includes(fold(row.sequence))) return [row];
    known ??= new Set([
      ...others.flatMap(({ file, name }) => namesOf(file, name)),
      ...namesBeside(file),
    ]);
    return known.has(fold(row.sequence)) ? [] : [{ ...row, stray: true as const }];
  });
}

/** A limits file as it was read: its SHA-256, each sequence's rows, and a test that they still hold. */
export interface Selected {
  hash: string;
  rows: LimitRow[][];
  isCurrent(): boolean;
}

/** Reads a limits file for the sequences of one command. */
export async function limitsFor(path: string, sequences: Named[]): Promise<Selected> {
  const snapshot = new Snapshot();
  const evidence = sequences.map(({ file }) => new TextDecoder().decode(file.bytes)).join("\n");
  const { hash, rows } = await readLimits(path, evidence.normalize("NFC"));
  // Only now is it known to be a file of a sensible size. It may have been edited meanwhile.
  const isSame = await sha256(snapshot.add(path) ?? "") === hash;
  const select = () => sequences.map((sequence) => rowsFor(rows, sequence, sequences));
  const selected = select();
  const isCurrent = () =>
    isSame && snapshot.isCurrent && JSON.stringify(select()) === JSON.stringify(selected);
  return { hash, rows: selected, isCurrent };
}
