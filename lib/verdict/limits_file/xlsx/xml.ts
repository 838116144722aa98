// Reads XML as a stream. A sheet may hold millions of empty elements, so no tree is built.
import { Buffer } from "node:buffer";
import { SaxesParser } from "../../../base/deps/saxes.ts";
import { utf16Of } from "../../../base/input/text_file.ts";

const MAX_DEPTH = 64;
const SLICE = 2 ** 16;

/** Names have no prefix. */
export type Attributes = Record<string, string | undefined>;

/** What to do at the end of each element, by its path below the root: `sheetData/row`. */
export type Handlers = Record<string, (attributes: Attributes, text: string) => void>;

/** A place in the tree of the paths that have handlers. */
interface Route {
  handle?: Handlers[string];
  below: Map<string, Route>;
}

function routesOf(handlers: Handlers): Route {
  const root: Route = { below: new Map() };
  for (const [path, handle] of Object.entries(handlers)) {
    let route = root;
    for (const name of path.split("/")) {
      if (!route.below.has(name)) route.below.set(name, { below: new Map() });
      route = route.below.get(name)!;
    }
    route.handle = handle;
  }
  return root;
}

function localName(name: string): string {
  return name.slice(name.indexOf(":") + 1);
}

/** Calls the handlers until the text ends or `isDone`. Returns the name of the root element. */
export function scanXml(
  chunks: Uint8Array[] | undefined,
  handlers: Handlers,
  isDone = () => false,
): string | undefined {
  if (!chunks) return undefined;
  let root: string | undefined;
  const open: { route?: Route; text: string }[] = [];
  const parser = new SaxesParser();
  parser.on("opentag", ({ name }) => {
    const route = root ? open.at(-1)?.route?.below.get(localName(name)) : routesOf(handlers);
    root ??= localName(name);
    if (open.push({ route, text: "" }) >= MAX_DEPTH) throw new Error("it is nested too deeply");
  });
  parser.on("closetag", ({ attributes }) => {
    const { route, text } = open.pop()!;
    if (!route?.handle || isDone()) return;
    const local: Attributes = {};
    for (const key in attributes) local[localName(key)] = attributes[key];
    route.handle(local, text);
  });
  const addText = (text: string) => {
    const element = open.at(-1);
    if (element?.route?.below.size === 0) element.text += text;
  };
  parser.on("text", addText);
  parser.on("cdata", addText);

  const bytes = Buffer.concat(chunks);
  const decoder = new TextDecoder(utf16Of(bytes) ?? "utf-8", { fatal: true });
  for (let at = 0; at < bytes.length; at += SLICE) {
    parser.write(decoder.decode(bytes.subarray(at, at + SLICE), { stream: true }));
    if (isDone()) return root;
  }
  parser.write(decoder.decode()).close();
  return root;
}
