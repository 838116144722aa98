import { messageOf } from "../base/errors.ts";
import { show } from "../base/words.ts";
import type { Prompt } from "../verdict/messages.ts";
import { NAME, optionsMistake, PATTERN, type Rule, valueMistake } from "./options.ts";
import type { Runtime } from "./runtime.ts";
import type { Supervisor } from "./supervisor.ts";
import type { Test } from "./test_api.ts";
import type { PatternOptions, QuestionOptions } from "./test_options.ts";

const QUESTION_OPTIONS: Record<keyof QuestionOptions, Rule> = {
  image: ["the path of a picture in the project", NAME[1]],
};

const ASK_OPTIONS: Record<string, Rule> = {
  ...QUESTION_OPTIONS,
  type: ['"text" or "number"', (value) => value === "text" || value === "number"],
  choices: [
    "a list of 1 to 100 texts",
    (value) =>
      Array.isArray(value) && value.length > 0 && value.length <= 100 && value.every(NAME[1]),
  ],
  pattern: PATTERN,
};

type AskOptions = PatternOptions & { type?: "text" | "number"; choices?: string[] };

/** `t.instruct`, `t.confirm` and `t.ask`. */
export function promptMethods(
  runtime: Runtime,
  supervisor: Supervisor,
): Pick<Test, "instruct" | "confirm" | "ask"> {
  function prompt(prompt: Prompt, site: Error): Promise<unknown> {
    const what = prompt.kind === "instruct" ? "an instruction" : "a question";
    const mistake = valueMistake(what, prompt.question, NAME);
    if (mistake) runtime.misuse(mistake);
    const id = runtime.newId();
    const { scope } = runtime;
    // A question goes with an attempt that is cut short.
    scope.cleanups.add(() => scope.state !== "ended" && runtime.cancel(id));
    return runtime.request({ type: "prompt", id, ...prompt }, site);
  }

  function imageOf(method: string, options: QuestionOptions): string | undefined {
    const mistake = optionsMistake(method, options, QUESTION_OPTIONS);
    return mistake ? runtime.misuse(mistake) : options.image;
  }

  function patternOf({ pattern, choices }: AskOptions): Pick<Prompt, "pattern" | "flags"> {
    if (pattern === undefined) return {};
    if (choices) runtime.misuse("t.ask takes choices or a pattern, not both");
    try {
      // The other flags say where to search, and the whole answer is matched.
      const flags = new RegExp(pattern).flags.replace(/[^imsuv]/g, "") || undefined;
      return { pattern: typeof pattern === "string" ? pattern : pattern.source, flags };
    } catch (error) {
      return runtime.misuse(`t.ask: pattern: ${messageOf(error)}`);
    }
  }

  const ask = (question: string, options: AskOptions = {}) =>
    supervisor.begin(() => `t.ask(${show(question)})`, (site) => {
      const mistake = optionsMistake("t.ask", options, ASK_OPTIONS);
      if (mistake) runtime.misuse(mistake);
      const { type = "text", choices, image } = options;
      const kind = choices ? "choice" : type;
      return prompt({ kind, question, choices, image, ...patternOf(options) }, site);
    });

  return {
    ask: ask as Test["ask"],
    instruct: (text, options = {}) =>
      supervisor.begin(() => `t.instruct(${show(text)})`, async (site) => {
        const image = imageOf("t.instruct", options);
        await prompt({ kind: "instruct", question: text, image }, site);
      }),
    confirm: (question, options = {}) =>
      supervisor.begin(() => `t.confirm(${show(question)})`, async (site) => {
        // Where a recording of format 1 was made, a second argument was dropped.
        const image = runtime.isFormat1 ? undefined : imageOf("t.confirm", options);
        const held = await prompt({ kind: "confirm", question, image }, site) === true;
        const reason = held ? undefined : 'the operator answered "no"';
        supervisor.check({ name: question, held, reason });
        return held;
      }),
  };
}
