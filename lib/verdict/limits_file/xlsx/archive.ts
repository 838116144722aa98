// The XML parts of a workbook, which is a ZIP archive.
import { Buffer } from "node:buffer";
import { Unzip, UnzipInflate } from "../../../base/deps/fflate.ts";
import { SaxesParser } from "../../../base/deps/saxes.ts";
import { UsageError } from "../../../base/errors.ts";
import { utf16Of } from "../../../base/input/text_file.ts";

const MOST_UNPACKED = 16 * 2 ** 20;
/** Deflate packs about 1000 to 1 at best, so a slice unpacks to 4 MB at most. */
const SLICE = 4096;
const MOST_DEPTH = 64;

/** An XML element. Names have no prefix. */
export interface Element {
  name: string;
  attributes: Record<string, string | undefined>;
  children: Element[];
  text: string;
}

/** The elements at a path of names below one. */
export function below(from: Element | undefined, ...path: string[]): Element[] {
  return path.reduce(
    (found, name) => found.flatMap(({ children }) => children.filter((one) => one.name === name)),
    from ? [from] : [],
  );
}

function parseXml(bytes: Uint8Array): Element {
  const local = (name: string) => name.slice(name.indexOf(":") + 1);
  const open: Element[] = [{ name: "", attributes: {}, children: [], text: "" }];
  const parser = new SaxesParser();
  parser.on("opentag", ({ name, attributes }) => {
    const element: Element = { name: local(name), attributes: {}, children: [], text: "" };
    for (const key in attributes) element.attributes[local(key)] = attributes[key];
    open.at(-1)!.children.push(element);
    if (open.push(element) > MOST_DEPTH) throw new Error("it is nested too deeply");
  });
  parser.on("closetag", () => open.pop());
  parser.on("text", (text) => open.at(-1)!.text += text);
  parser.on("cdata", (text) => open.at(-1)!.text += text);
  parser.write(new TextDecoder(utf16Of(bytes) ?? "utf-8", { fatal: true }).decode(bytes)).close();
  return open[0].children[0];
}

/**
 * Unpacks an archive's XML, and gives a function that parses one part. The sizes that the archive
 * declares are not believed: what comes out is counted.
 */
export function openArchive(
  bytes: Uint8Array,
  file: string,
): (part: string) => Element | undefined {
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
      if (size <= MOST_UNPACKED) chunks.push(chunk);
    };
    entry.start();
  });
  unzip.register(UnzipInflate);
  for (let at = 0; at < bytes.length; at += SLICE) {
    unzip.push(bytes.subarray(at, at + SLICE), at + SLICE >= bytes.length);
    if (size <= MOST_UNPACKED) continue;
    throw new UsageError(
      `${file} is too large: a workbook may unpack to ${MOST_UNPACKED / 2 ** 20} MB at most`,
    );
  }
  return (part) => {
    const chunks = parts.get(part.toLowerCase());
    return chunks && parseXml(Buffer.concat(chunks));
  };
}
