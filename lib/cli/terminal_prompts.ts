import { oneLine } from "../base/words.ts";
import { type Answer, type Ask, parseAnswer, unanswerable } from "../host/answers.ts";
import type { Prompt } from "../verdict/messages.ts";
import { readLine } from "./keyboard.ts";
import { drainTerminals, err, out } from "./terminal.ts";

/** A terminal that takes no output for this many milliseconds is paused. */
const PAUSED = 100;

/** The next line typed once all output has been shown, or `null` as from `readLine`. */
async function readOnceShown(withdrawn: AbortSignal): Promise<string | null> {
  // Keys wait in the terminal until something reads them, and would then pass for an answer.
  const discarding = setTimeout(readLine, PAUSED);
  await drainTerminals(withdrawn);
  clearTimeout(discarding);
  return withdrawn.aborted ? null : readLine(withdrawn);
}

async function askOnce(prompt: Prompt, withdrawn: AbortSignal): Promise<Answer> {
  const { kind, question, choices = [], image } = prompt;
  const hint = {
    confirm: " [y/n]",
    instruct: " [Enter when done]",
    number: " [a number]",
    choice: ` [${choices.join(" / ")}]`,
    text: "",
  };
  while (!withdrawn.aborted) {
    // Clears the line that shows the present step.
    out.raw("");
    if (image) err.line(["dim", `  picture: ${oneLine(image)}`]);
    err.write([["bold", "cyan"], `? ${oneLine(question)}`], oneLine(hint[kind]), " ");
    const line = await readOnceShown(withdrawn);
    if (line === null) break;
    const parsed = parseAnswer(prompt, kind === "instruct" && line === "" ? "done" : line);
    if ("value" in parsed) return parsed.value;
    err.line(["yellow", `  ${parsed.mistake}`]);
  }
  err.line();
  throw unanswerable(prompt, "the terminal's input has ended");
}

/** Asks at the terminal, one question at a time. `undefined` where there is no terminal. */
export function terminalPrompts(): Ask | undefined {
  if (!Deno.stdin.isTerminal()) return undefined;
  let last: Promise<unknown> = Promise.resolve();
  return (prompt, withdrawn) => {
    const answer = last.then(() => askOnce(prompt, withdrawn));
    last = answer.catch(() => {});
    return answer;
  };
}
