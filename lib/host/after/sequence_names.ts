// A mistyped name under `after`'s `sequence` matches no run, and nothing else would show it.
import { dirname, resolve } from "node:path";
import { findName, show, suggest } from "../../base/words.ts";
import type { BenchFile } from "../../bench/bench_file.ts";
import { findProject, isSequence, sourceFiles } from "../launch/project.ts";

/** A sequence whose name is known, because it has been loaded. */
export interface Loaded {
  name: string;
  path: string;
}

function textOf(path: string): string {
  try {
    return Deno.readTextFileSync(path);
  } catch {
    return "";
  }
}

/** The text of each other source file in the projects of these sequences. */
function otherSources(loaded: Loaded[], benchPath: string): string[] {
  const paths = loaded.map(({ path }) => resolve(path));
  const projects = paths.map((path) => findProject(dirname(path), benchPath) ?? dirname(path));
  return [...new Set(projects)].flatMap((project) => sourceFiles(project))
    .filter((path) => !paths.includes(path)).map(textOf);
}

/**
 * The names under `after`'s `sequence` that no sequence has. One is not `isCertain` if a sequence
 * that was not loaded could compute it.
 */
export function unknownSequences(
  { bench, path }: BenchFile,
  loaded: Loaded[],
): { message: string; isCertain: boolean }[] {
  const names = [...new Set(loaded.map(({ name }) => name))];
  const unmatched = (bench.after ?? []).flatMap(({ call, sequence = [] }) =>
    sequence.filter((name) => !names.includes(name)).map((name) => ({ call, name }))
  );
  if (unmatched.length === 0 || loaded.length === 0) return [];
  const others = otherSources(loaded, path);
  return unmatched.flatMap(({ call, name }) => {
    const isMistyped = findName(name, names) !== undefined;
    const literal = `["'\`]${RegExp.escape(name)}["'\`]`;
    const declared = new RegExp(isMistyped ? `\\bname["']?\\s*:\\s*${literal}` : literal);
    if (others.some((text) => declared.test(text))) return [];
    return {
      message: `${path}: after: no sequence is named ${show(name)}, so ${call} is not called ` +
        `for it. ${suggest(name, names)}`,
      isCertain: isMistyped || !others.some(isSequence),
    };
  });
}
