// A file that was copied from a chat or a web page often keeps the code fence around it.

/** Whether a line opens or closes a Markdown code fence. */
export function isFence(line: string): boolean {
  return /^\s*(```|~~~)/.test(line);
}

export const FENCE_MESSAGE =
  "this line is a Markdown code fence. Delete both fence lines, and any text outside them";
