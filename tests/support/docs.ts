import { readdirSync } from "node:fs";
import { join } from "node:path";
import { ROOT } from "./cli.ts";

const names = readdirSync(join(ROOT, "docs"), { recursive: true }).filter((name) =>
  name.endsWith(".md")
);

/** The text of each page, by its path. */
export const PAGES = new Map(
  [
    ...["README.md", "CONTRIBUTING.md", "CHANGELOG.md"].map((name) => join(ROOT, name)),
    ...names.map((name) => join(ROOT, "docs", name)),
  ]
    .map((path) => [path, Deno.readTextFileSync(path)]),
);

/** The fenced blocks of a page, or of all. One may name its file after its language. */
export function blocksOf(name) {
  const text = name ? PAGES.get(join(ROOT, "docs", name)) : [...PAGES.values()].join("\n");
  return [...text.matchAll(/^```(\w+)(?: (\S+))?\n(.*?)^```/gms)]
    .map(([, language, file, text]) => ({ language, file, text }));
}
