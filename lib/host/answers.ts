// What counts as an answer to a prompt, wherever it was given.
import { RunError } from "../base/errors.ts";
import { findName, show } from "../base/words.ts";
import { parseNumber } from "../base/input/number_text.ts";
import type { Prompt } from "../verdict/messages.ts";
import { LONGEST_TEXT } from "../verdict/quotas.ts";
import { patternMistake } from "./patterns.ts";

/** What a prompt resolves to. */
export type Answer = string | number | boolean;

/** Puts a question to the operator. Rejects when nobody can answer, or when `withdrawn` fires. */
export type Ask = (prompt: Prompt, withdrawn: AbortSignal) => Promise<Answer>;

/** Reads what was typed. An empty line is never a yes. */
export function parseAnswer(
  { kind, choices = [], pattern, flags }: Prompt,
  typed: string,
): { value: Answer } | { mistake: string } {
  const text = typed.trim();
  if (text.length > LONGEST_TEXT) return { mistake: "the text is too long" };
  const mistake = pattern !== undefined && patternMistake(text, pattern, flags);
  if (mistake) return { mistake };
  switch (kind) {
    case "confirm":
      if (/^(y|yes|true|n|no|false)$/i.test(text)) return { value: /^[yt]/i.test(text) };
      return { mistake: `${show(text)} is neither yes nor no` };
    case "instruct":
      if (/^(done|y|yes|true)$/i.test(text)) return { value: true };
      return { mistake: `${show(text)} is not "done"` };
    case "number":
      return parseNumber(text);
    case "choice": {
      const value = findName(text, choices);
      if (value !== undefined) return { value };
      return { mistake: `${show(text)} is not one of: ${choices.join(", ")}` };
    }
    case "text":
      return { value: text };
  }
}

/** The error of a prompt that nobody is there to answer. */
export function unanswerable({ kind, question }: Prompt, why: string): RunError {
  return new RunError(
    "usage",
    `nobody can answer ${show(question)}: ${why}. Give the answer beforehand, as in --answer ` +
      JSON.stringify(`${question}=${kind === "instruct" ? "done" : "ANSWER"}`),
  );
}

/** Answers from `QUESTION=ANSWER` texts, and asks `otherwise` where none fits. */
export function answering(given: string[], otherwise?: Ask): Ask {
  const bare = (text: string) => text.trim().replace(/\s*[?:]$/, "").toLowerCase();
  let turn: Promise<unknown> = Promise.resolve();
  return async (prompt, withdrawn) => {
    // A question may hold an equals sign of its own.
    const [typed] = given.flatMap((text) =>
      [...text.matchAll(/=/g)]
        .filter(({ index }) => bare(text.slice(0, index)) === bare(prompt.question))
        .map(({ index }) => text.slice(index + 1))
    );
    if (typed === undefined) {
      return otherwise?.(prompt, withdrawn) ??
        Promise.reject(unanswerable(prompt, "there is no terminal"));
    }
    if (prompt.pattern !== undefined) {
      // Each match is bounded, but many in a row would leave no time to hear an abort.
      await (turn = turn.then(() => withdrawn.aborted || new Promise((go) => setTimeout(go, 1))));
      withdrawn.throwIfAborted();
    }
    const parsed = parseAnswer(prompt, typed);
    if ("value" in parsed) return parsed.value;
    const message = `the answer given for ${show(prompt.question)} is not valid: ${parsed.mistake}`;
    throw new RunError("usage", message);
  };
}

/** Says yes, gives 1, or takes the first choice: for simulated runs that nobody attends. */
export const agreeable: Ask = ({ kind, choices = [] }) =>
  Promise.resolve(
    { confirm: true, instruct: true, number: 1, text: "1", choice: choices[0] }[kind],
  );
