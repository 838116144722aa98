// A reply's bytes as text.
import { fromLatin1 } from "../../../base/bytes.ts";
import type { ScpiOptions } from "./points.ts";

/** Stands in a text for bytes that it cannot hold. */
export const ALTERED = "\ufffd";

/** The start of an IEEE 488.2 block: `#`, the number of digits in its length, and those digits. */
const BLOCK = /(?:^|[\s,;])#(\d)(\d*)/;

const decoder = new TextDecoder();

/** Where a reply is cut off. A CR before the LF is white space, and goes with the rest of that. */
export function replyEnd({ terminator, replyTerminator = terminator }: ScpiOptions): string {
  return replyTerminator === "\r\n" ? "\n" : replyTerminator;
}

function withoutPadding(bytes: string): string {
  let [start, end] = [0, bytes.length];
  while (start < end && "\0\t\n\v\f\r ".includes(bytes[start])) start++;
  while (start < end && "\0\t\n\v\f\r ".includes(bytes[end - 1])) end--;
  return bytes.slice(start, end);
}

/** Whether binary data would lose a byte to a line break, to trimming or to UTF-8. */
function isCut(bytes: string, trimmed: string): boolean {
  const block = BLOCK.exec(trimmed);
  const width = Number(block?.[1]);
  // `Unit #12 ready` is no block: one that does not begin the reply follows a header.
  const isBlock = block && block[2].length >= width &&
    (block.index === 0 || /^[:A-Z\d]+$/.test(trimmed.slice(0, block.index)));
  if (!isBlock && !/[^\t\r\n -~\x80-\xff]/.test(trimmed)) return false;
  if (/[\x80-\xff]/.test(trimmed)) return true;
  if (!isBlock || width === 0) return trimmed !== bytes.replace(/\r$/, "");
  const start = trimmed.indexOf("#", block.index) + 2 + width;
  return trimmed.length - start < Number(block[2].slice(0, width));
}

/** A line, as Latin-1, without its white space and NUL padding. It has {@link ALTERED} if it must. */
export function textOf(bytes: string): string {
  const trimmed = withoutPadding(bytes);
  const text = /[\x80-\xff]/.test(trimmed) ? decoder.decode(fromLatin1(trimmed)).trim() : trimmed;
  return isCut(bytes, trimmed) && !text.includes(ALTERED) ? text + ALTERED : text;
}
