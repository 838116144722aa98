import { show } from "../base/words.ts";
import type { Prompt } from "../verdict/messages.ts";
import { NAME, optionsMistake, type Rule, valueMistake } from "./options.ts";
import type { Runtime } from "./runtime.ts";
import type { Supervisor } from "./supervisor.ts";
import type { Test } from "./test_api.ts";

const ASK_OPTIONS: Record<string, Rule> = {
  type: ['"text" or "number"', (value) => value === "text" || value === "number"],
  choices: [
    "a list of 1 to 100 texts",
    (value) =>
      Array.isArray(value) && value.length > 0 && value.length <= 100 && value.every(NAME[1]),
  ],
};

/** `t.confirm` and `t.ask`. */
export function promptMethods(
  runtime: Runtime,
  supervisor: Supervisor,
): Pick<Test, "confirm" | "ask"> {
  function prompt(prompt: Prompt, site: Error): Promise<unknown> {
    const mistake = valueMistake("a question", prompt.question, NAME);
    if (mistake) runtime.misuse(mistake);
    const id = runtime.newId();
    const { scope } = runtime;
    // A question goes with an attempt that is cut short.
    scope.cleanups.add(() => scope.state !== "ended" && runtime.cancel(id));
    return runtime.request({ type: "prompt", id, ...prompt }, site);
  }

  const ask = (question: string, options: { type?: "text" | "number"; choices?: string[] } = {}) =>
    supervisor.begin(() => `t.ask(${show(question)})`, (site) => {
      const mistake = optionsMistake("t.ask", options, ASK_OPTIONS);
      if (mistake) runtime.misuse(mistake);
      const { type = "text", choices } = options;
      return prompt({ kind: choices ? "choice" : type, question, choices }, site);
    });

  return {
    ask: ask as Test["ask"],
    confirm: (question) =>
      supervisor.begin(() => `t.confirm(${show(question)})`, async (site) => {
        const held = await prompt({ kind: "confirm", question }, site) === true;
        const reason = held ? undefined : 'the operator answered "no"';
        supervisor.check({ name: question, held, reason });
        return held;
      }),
  };
}
