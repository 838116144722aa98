// The XML parts of a workbook, which is a ZIP archive.
import { Unzip, UnzipInflate } from "../../../base/deps/fflate.ts";
import { UsageError } from "../../../base/errors.ts";

export const MAX_UNPACKED = 16 * 2 ** 20;
/** Deflate packs about 1000 to 1 at best, so a slice unpacks to 4 MB at most. */
const SLICE = 4096;

/** The error for a workbook that holds more than `MAX_UNPACKED`. */
export function tooLarge(file: string): UsageError {
  return new UsageError(
    `${file} is too large: a workbook may unpack to ${MAX_UNPACKED / 2 ** 20} MB at most. ` +
      "Copy the table into a new workbook, or save it as CSV",
  );
}

/**
 * Unpacks an archive's XML, and gives a function that finds one part's bytes. The sizes that the
 * archive declares are not believed: what comes out is counted.
 */
export function openArchive(
  bytes: Uint8Array,
  file: string,
): (part: string) => Uint8Array[] | undefined {
  const parts = new Map<string, Uint8Array[]>();
  let size = 0;
  const unzip = new Unzip((entry) => {
    const name = entry.name.replaceAll("\\", "/").toLowerCase();
    if (!/\.(xml|rels)$/.test(name)) return;
    if (parts.has(name)) throw new Error(`it has ${name} twice`);
    const chunks: Uint8Array[] = [];
    parts.set(name, chunks);
    entry.ondata = (error, chunk) => {
      if (error) throw error;
      size += chunk.length;
      if (size <= MAX_UNPACKED) chunks.push(chunk);
    };
    entry.start();
  });
  unzip.register(UnzipInflate);
  for (let at = 0; at < bytes.length; at += SLICE) {
    unzip.push(bytes.subarray(at, at + SLICE), at + SLICE >= bytes.length);
    if (size > MAX_UNPACKED) throw tooLarge(file);
  }
  return (part) => parts.get(part.toLowerCase());
}
