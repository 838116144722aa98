import { basename } from "node:path";
import { UsageError } from "../../base/errors.ts";
import { type Answer, type Ask, parseAnswer } from "../../host/answers.ts";
import type { Observer } from "../../host/runner.ts";
import { failureText, limitsText, valueText } from "../../records/report/wording.ts";
import { REPORT_FILE, type Result } from "../../verdict/result.ts";
import type { Entry, Question, RunView } from "./view.ts";

const MOST_ENTRIES = 60;
const MOST_CAUSES = 10;
const LONGEST_LINE = 500;

/** One run, as its operator sees and answers it. */
export class LiveRun {
  readonly serial: string;
  earlier: string[] = [];
  #sequence: string;
  #stepsExpected: number | null;
  #stepsDone = 0;
  #began = performance.now();
  #entries: Entry[] = [];
  #openSteps = new Map<number, Entry>();
  #questions = new Map<string, { question: Question; resolve(answer: Answer): void }>();
  #ending?: Pick<RunView, "verdict" | "causes" | "report" | "elapsed">;

  constructor(serial: string, sequence: string, stepsExpected: number | null) {
    this.serial = serial;
    this.#sequence = sequence;
    this.#stepsExpected = stepsExpected;
  }

  observe: Observer = (event, ledger) => {
    const depth = "step" in event ? ledger.steps.get(event.step)?.names.length ?? 0 : 0;
    if (event.type === "step") {
      const { step: { attempt }, open } = ledger.steps.get(event.id)!;
      const name = attempt > 1 ? `${event.name} (attempt ${attempt})` : event.name;
      const entry = this.#add({ depth, name, outcome: open ? "running" : "skipped" });
      if (open) this.#openSteps.set(event.id, entry);
      else this.#stepsDone++;
    } else if (event.type === "end") {
      const entry = this.#openSteps.get(event.id);
      if (entry) entry.outcome = ledger.outcomeOf(ledger.steps.get(event.id)!);
      this.#openSteps.delete(event.id);
      this.#stepsDone++;
    } else if (event.type === "measure" || event.type === "check") {
      const one = ledger.measurements.at(-1)!;
      const shown = event.type === "measure" && { value: valueText(one), limits: limitsText(one) };
      this.#add({ depth, name: one.name, outcome: one.outcome, ...shown });
    } else if (event.type === "log" || event.type === "notice") {
      this.#add({ depth, name: event.text.slice(0, LONGEST_LINE), outcome: "logged" });
    }
  };

  ask: Ask = (prompt, withdrawn) =>
    new Promise((resolve, reject) => {
      // An id of its own, so that a second tap cannot answer the next question.
      const id = crypto.randomUUID();
      this.#questions.set(id, { question: { id, ...prompt }, resolve });
      withdrawn.addEventListener("abort", () => {
        this.#questions.delete(id);
        reject(withdrawn.reason);
      });
    });

  /** Throws a `UsageError` if the question is no longer asked, or the text does not answer it. */
  answer(id: string, text: string): void {
    const asked = this.#questions.get(id);
    if (!asked) throw new UsageError("that question is no longer open");
    const parsed = parseAnswer(asked.question, text);
    if ("mistake" in parsed) throw new UsageError(parsed.mistake);
    this.#questions.delete(id);
    asked.resolve(parsed.value);
  }

  /** Shows a verdict. Call it only once the result is stored. */
  end({ verdict, error, measurements }: Result, folder: string): void {
    const failures = measurements.filter(({ outcome }) => outcome === "fail");
    const causes = [
      ...(error ? [error.message] : []),
      ...failures.slice(0, MOST_CAUSES).map(failureText),
      ...(failures.length > MOST_CAUSES ? [`… and ${failures.length - MOST_CAUSES} more`] : []),
    ];
    for (const entry of this.#openSteps.values()) {
      entry.outcome = verdict === "aborted" ? verdict : "error";
    }
    const report = `/runs/${encodeURIComponent(basename(folder))}/${REPORT_FILE}`;
    this.#ending = { verdict, causes, report, elapsed: performance.now() - this.#began };
  }

  get view(): RunView {
    return {
      serial: this.serial,
      sequence: this.#sequence,
      elapsed: performance.now() - this.#began,
      stepsDone: this.#stepsDone,
      stepsExpected: this.#stepsExpected,
      entries: this.#entries,
      question: this.#questions.values().next().value?.question ?? null,
      earlier: this.earlier,
      verdict: null,
      causes: [],
      report: null,
      ...this.#ending,
    };
  }

  #add(entry: Entry): Entry {
    if (this.#entries.push(entry) > MOST_ENTRIES) this.#entries.shift();
    return entry;
  }
}
