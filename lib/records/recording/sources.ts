// The source that a recording holds.
import * as v from "../../base/deps/valibot.ts";
import { warn } from "../../base/warning.ts";

/** The header is one line, and a reader takes lines of twice this many characters. */
const MOST_CHARACTERS = 8 * 2 ** 20;
export const MOST_SOURCE_FILES = 2000;

const text = v.string();

/** Each file by its path in the project: its text, or its bytes if they are not UTF-8. */
export const SOURCE_FILES = v.record(text, v.union([text, v.object({ base64: text })]));
export const SOURCE_LINKS = v.record(text, v.record(text, text));

export type SourceFiles = v.InferOutput<typeof SOURCE_FILES>;

/**
 * For each file, where those of its imports lead that are not plain relative paths: to `./` and a
 * path in the project, or to one version of an `npm:` or `jsr:` package.
 */
export type Links = v.InferOutput<typeof SOURCE_LINKS>;

function packed(bytes: Uint8Array): SourceFiles[string] {
  try {
    return new TextDecoder("utf-8", { fatal: true, ignoreBOM: true }).decode(bytes);
  } catch {
    return { base64: bytes.toBase64() };
  }
}

/** The bytes of one of a header's `sources`. Throws if its base64 is damaged. */
export function unpacked(file: SourceFiles[string]): Uint8Array {
  return typeof file === "string"
    ? new TextEncoder().encode(file)
    : Uint8Array.fromBase64(file.base64);
}

/** A header's fields for these files. If they are too many or too large, it warns and gives none. */
export function packSources(
  files: Map<string, Uint8Array>,
  links: Links = {},
): { sources?: SourceFiles; sourceLinks?: Links } {
  const size = files.values().reduce((sum, { length }) => sum + length, 0);
  if (files.size <= MOST_SOURCE_FILES && size <= MOST_CHARACTERS) {
    const fields = {
      sources: Object.fromEntries(files.entries().map(([path, bytes]) => [path, packed(bytes)])),
      sourceLinks: Object.keys(links).length > 0 ? links : undefined,
    };
    if (JSON.stringify(fields).length <= MOST_CHARACTERS) return fields;
  }
  warn(
    `The recording will not hold the source of ${files.keys().next().value}: with its imports, it ` +
      `is over 8 MB or ${MOST_SOURCE_FILES} files. --no-source turns this warning off`,
  );
  return {};
}
