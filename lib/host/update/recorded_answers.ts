import { RunError } from "../../base/errors.ts";
import { show } from "../../base/words.ts";
import type { EventOf, RunEvent } from "../../verdict/events.ts";
import type { Prompt } from "../../verdict/messages.ts";
import { type Answer, parseAnswer } from "../answers.ts";

const keyOf = ({ kind, question }: Pick<Prompt, "kind" | "question">) => `${kind} ${question}`;

/** Answers each question as a recording's operator did, and never guesses. */
export class RecordedAnswers {
  /** Why a question could not be answered. It is kept, since the sequence may catch the error. */
  gap?: string;
  #questions = new Map<string, { replies: EventOf<"return">[]; asked: number }>();

  constructor(events: RunEvent[]) {
    const prompts = new Map<number, EventOf<"return">[]>();
    for (const event of events) {
      if (event.type === "return") prompts.get(event.id)?.push(event);
      if (event.type !== "prompt") continue;
      const question = this.#questions.get(keyOf(event)) ?? { replies: [], asked: 0 };
      this.#questions.set(keyOf(event), question);
      prompts.set(event.id, question.replies);
    }
  }

  /** The next answer to this question. Throws a `RunError` if there is none, or was none then. */
  answer(prompt: Prompt): Answer {
    const reply = this.#next(prompt);
    if (!reply) return this.#fail(`it has no answer to ${show(prompt.question)}`);
    if (reply.error) throw new RunError(reply.error.kind, reply.error.message);
    const parsed = parseAnswer(prompt, String(reply.value));
    if ("value" in parsed) return parsed.value;
    return this.#fail(`its answer to ${show(prompt.question)} no longer fits: ${parsed.mistake}`);
  }

  #next(prompt: Prompt): EventOf<"return"> | undefined {
    const question = this.#questions.get(keyOf(prompt));
    if (!question) return undefined;
    const { replies } = question;
    // As with --answer, an answer that never varied holds however often the question comes.
    return replies[question.asked++] ??
      (replies.every(({ value }) => value === replies[0].value) ? replies[0] : undefined);
  }

  #fail(gap: string): never {
    this.gap ??= gap;
    throw new RunError("usage", gap);
  }
}
