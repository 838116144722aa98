import { oneLine } from "../base/words.ts";
import { type Answer, type Ask, parseAnswer, unanswerable } from "../host/answers.ts";
import type { Prompt } from "../verdict/messages.ts";
import { readLine } from "./keyboard.ts";
import { err, out } from "./terminal.ts";

async function askOnce(prompt: Prompt, withdrawn: AbortSignal): Promise<Answer> {
  const { kind, question, choices = [] } = prompt;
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
    err.write([["bold", "cyan"], `? ${oneLine(question)}`], oneLine(hint[kind]), " ");
    const line = await readLine(withdrawn);
    if (line === null) break;
    const parsed = parseAnswer(prompt, line);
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
