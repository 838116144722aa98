import type { ConsoleOptions } from "./options.ts";

/** No prompt is longer. A pattern is tried on no more text than this. */
export const MAX_PROMPT = 256;

/** What a unit prints when it is ready for a line. */
export interface Prompt {
  /** For messages. */
  shown: string;
  /** Whether a row so far is the prompt, and nothing else. */
  is(row: string): boolean;
  /** How many characters at the end of a row are the prompt: 0 if it does not end in one. */
  lengthAtEnd(row: string): number;
}

/** A console's prompt, if it has one. */
export function promptOf({ prompt, promptPattern }: ConsoleOptions): Prompt | undefined {
  if (promptPattern !== undefined) {
    const whole = new RegExp(`^(?:${promptPattern})$`);
    const atEnd = new RegExp(`(?:${promptPattern})$`);
    return {
      shown: `/${promptPattern}/`,
      is: (row) => row.length <= MAX_PROMPT && whole.test(row),
      lengthAtEnd: (row) => atEnd.exec(row.slice(-MAX_PROMPT))?.[0].length ?? 0,
    };
  }
  const text = prompt?.replace(/^[\r\n]+/, "");
  return text === undefined ? undefined : {
    shown: JSON.stringify(text),
    is: (row) => row.length === text.length && row === text,
    lengthAtEnd: (row) => row.endsWith(text) ? text.length : 0,
  };
}
