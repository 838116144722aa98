import { basename } from "node:path";
import type { Cause, ErrorKind } from "../../base/errors.ts";
import { type Answer, type Ask, parseAnswer } from "../../host/answers.ts";
import type { Observer } from "../../host/runner.ts";
import type { Summary } from "../../records/history/history.ts";
import { failureText, limitsText, valueText } from "../../records/report/wording.ts";
import { measuredBy } from "../../verdict/ledger.ts";
import type { Prompt } from "../../verdict/messages.ts";
import { REPORT_FILE, type Result } from "../../verdict/result.ts";
import { decide, isDeclined } from "../../verdict/verdict.ts";
import { LiveSeries } from "./live_series.ts";
import { type Pace, Stopwatch } from "./pace.ts";
import { Refusal } from "./refusal.ts";
import type { Entry, Labels, Question, RunView, Trouble } from "./view.ts";

const MOST_ENTRIES = 60;
const MOST_CAUSES = 10;
const LONGEST_LINE = 500;

const TROUBLES: Partial<Record<ErrorKind, Trouble>> = {
  "no-reply": "no-reply",
  "bad-reply": "line",
  "port": "line",
  "unsafe": "unsafe",
  "usage": "sequence",
  "thrown": "sequence",
  "nothing-judged": "sequence",
  "sandbox": "sequence",
  "storage": "storage",
  "incomplete": "incomplete",
};

const MADE_SAFE = "Safe state was confirmed only after the run. Test the unit again";

interface Asked {
  prompt: Prompt;
  question: Question;
  at: number;
  resolve(answer: Answer): void;
}

/** The route of the report in a run's folder. */
export function reportRoute(folder: string): string {
  return `/runs/${encodeURIComponent(basename(folder))}/${REPORT_FILE}`;
}

/** An Enter alone is a slip, whatever the question would take. */
function readAnswer(prompt: Prompt, text: string): ReturnType<typeof parseAnswer> {
  return text.trim() === "" ? { mistake: "the answer is empty" } : parseAnswer(prompt, text);
}

/** One run, as its operator sees and answers it. Times are by `performance.now()`. */
export class LiveRun {
  readonly serial: string;
  readonly began = performance.now();
  endedAt?: number;
  /** The folder that its questions' pictures are in. */
  project = ".";
  earlier: string[] = [];
  labels: Labels = { variant: null, purpose: "production", tags: {} };
  #sequence: string;
  #stepsExpected: number | null;
  #stepsDone = 0;
  #stopwatch: Stopwatch;
  #heardAt?: number;
  #series = new LiveSeries();
  #entries: Entry[] = [];
  /** The host's own lines, which may say that an output is in doubt. */
  #notices = new WeakSet<Entry>();
  #openSteps = new Map<number, Entry>();
  #questions = new Map<string, Asked>();
  #ending?: Pick<RunView, "verdict" | "causes" | "hints" | "report" | "elapsed">;
  #error: Cause | null = null;
  #isDeclined = false;
  /** What else went wrong in a run that left an output in doubt. */
  #lesserError: Cause | null = null;

  /** `pace` is that of the sequence's last passing run. */
  constructor(serial: string, sequence: string, pace?: Pace) {
    this.serial = serial;
    this.#sequence = sequence;
    this.#stepsExpected = pace?.steps ?? null;
    this.#stopwatch = new Stopwatch(pace);
  }

  /** A run that a crash cut short, as history has it. */
  static cutShort(summary: Summary, report: string | null): LiveRun {
    const { serial, sequence, error, duration, variant, purpose, tags } = summary;
    const run = new LiveRun(serial!, sequence.name);
    run.labels = { variant, purpose, tags };
    [run.#error, run.endedAt] = [error, -Infinity];
    run.#ending = { verdict: "error", causes: [], hints: [], report, elapsed: duration };
    return run;
  }

  observe: Observer = (event, ledger) => {
    this.#stopwatch.add(event);
    this.#heardAt = performance.now();
    const depth = "step" in event ? ledger.steps.get(event.step)?.names.length ?? 0 : 0;
    if (event.type === "step") {
      const { step: { attempt }, open } = ledger.steps.get(event.id)!;
      const name = attempt > 1 ? `${event.name} (attempt ${attempt})` : event.name;
      const entry = this.#add({ depth, name, outcome: open ? "running" : "skipped" });
      if (open) this.#openSteps.set(event.id, entry);
      else this.#stepsDone++;
      if (attempt > 1 && this.#series.view.length > 0) {
        this.#series = new LiveSeries();
        for (const one of ledger.measurements) {
          if (one.series && !ledger.steps.isSuperseded(one.stepId)) this.#series.add(one);
        }
      }
    } else if (event.type === "end") {
      const entry = this.#openSteps.get(event.id);
      if (entry) entry.outcome = ledger.outcomeOf(ledger.steps.get(event.id)!);
      this.#openSteps.delete(event.id);
      this.#stepsDone++;
    } else if (measuredBy(event, ledger)) {
      const one = ledger.measurements.at(-1)!;
      const depth = ledger.steps.get(one.stepId)?.names.length ?? 0;
      const shown = event.type === "measure" && { value: valueText(one), limits: limitsText(one) };
      this.#add({ depth, name: one.name, outcome: one.outcome, ...shown });
      this.#series.add(one);
    } else if (event.type === "log" || event.type === "notice") {
      const entry = this.#add({
        depth,
        name: event.text.slice(0, LONGEST_LINE),
        outcome: "logged",
      });
      if (event.type === "notice") this.#notices.add(entry);
    }
  };

  ask: Ask = (prompt, withdrawn) =>
    new Promise((resolve, reject) => {
      // An id of its own, so that a second tap cannot answer the next question.
      const id = crypto.randomUUID();
      const { kind, question: text, choices } = prompt;
      const image = prompt.image === undefined ? undefined : `/api/questions/${id}/image`;
      const question = { id, kind, question: text, choices, image };
      this.#questions.set(id, { prompt, question, at: performance.now(), resolve });
      withdrawn.addEventListener("abort", () => {
        this.#questions.delete(id);
        reject(withdrawn.reason);
      });
    });

  /** The question that is shown: the oldest that is open. */
  get question(): Question | null {
    return this.#asked?.question ?? null;
  }

  get askedAt(): number {
    return this.#asked?.at ?? Infinity;
  }

  /** Whether the question that is shown takes only texts of some form. */
  get hasPattern(): boolean {
    return this.#asked?.prompt.pattern !== undefined;
  }

  /** Whether a text would answer the question that is shown. */
  takes(text: string): boolean {
    return this.#asked !== undefined && "value" in readAnswer(this.#asked.prompt, text);
  }

  /** The path, in the project, of an open question's picture. */
  pictureOf(id: string): string | undefined {
    return this.#questions.get(id)?.prompt.image;
  }

  /** Throws a `Refusal` if the question is no longer asked, or the text does not answer it. */
  answer(id: string, text: string): void {
    const asked = this.#questions.get(id);
    if (!asked) throw new Refusal("other", "that question is no longer open");
    const parsed = readAnswer(asked.prompt, text);
    if ("mistake" in parsed) throw new Refusal("answer", parsed.mistake);
    this.#questions.delete(id);
    asked.resolve(parsed.value);
  }

  /** Shows a verdict. Call it only once the result is stored. */
  end(result: Result, folder: string): void {
    const { verdict, error, measurements, problems, steps, variant, purpose, tags } = result;
    this.labels = { variant, purpose, tags };
    const failures = measurements.filter(({ outcome }) => outcome === "fail");
    const causes = [
      ...failures.slice(0, MOST_CAUSES).map(failureText),
      ...(failures.length > MOST_CAUSES ? [`… and ${failures.length - MOST_CAUSES} more`] : []),
    ];
    const failed = steps.filter(({ outcome, superseded }) => outcome === "fail" && !superseded);
    const hints = [...new Set(failed.flatMap(({ hint }) => hint || []))].slice(0, MOST_CAUSES);
    for (const entry of this.#openSteps.values()) {
      entry.outcome = verdict === "aborted" ? verdict : "error";
    }
    const others = problems.filter(({ kind }) => kind !== "unsafe");
    [this.#error, this.#isDeclined] = [error, isDeclined(result)];
    this.#lesserError = others.length > 0 ? decide([], others).error : null;
    this.#questions.clear();
    this.endedAt = performance.now();
    const elapsed = this.endedAt - this.began;
    this.#ending = { verdict, causes, hints, report: reportRoute(folder), elapsed };
  }

  /** Safe state has been confirmed since the run ended. It is still an error, as it was stored. */
  madeSafe(): void {
    if (this.#error?.kind !== "unsafe") return;
    this.#error = this.#lesserError;
    this.#entries = this.#entries.filter((entry) => !this.#notices.has(entry));
    this.#ending!.causes.unshift(MADE_SAFE);
  }

  get pace(): Pace {
    return this.#stopwatch.pace;
  }

  get trouble(): Trouble | null {
    if (this.#ending?.verdict !== "error") return null;
    if (this.#isDeclined) return "declined";
    return (this.#error && TROUBLES[this.#error.kind]) ?? "other";
  }

  get view(): RunView {
    const now = performance.now();
    return {
      serial: this.serial,
      ...this.labels,
      sequence: this.#sequence,
      elapsed: now - this.began,
      stepsDone: this.#stepsDone,
      stepsExpected: this.#stepsExpected,
      ...this.#ending
        ? { progress: 1, timeLeft: 0 }
        : this.#stopwatch.estimate(now - (this.#heardAt ?? now)),
      series: this.#series.view,
      hints: [],
      entries: this.#entries,
      question: this.question,
      earlier: this.earlier,
      verdict: null,
      report: null,
      ...this.#ending,
      causes: [...this.#error ? [this.#error.message] : [], ...this.#ending?.causes ?? []],
    };
  }

  get #asked(): Asked | undefined {
    return this.#questions.values().next().value;
  }

  #add(entry: Entry): Entry {
    if (this.#entries.push(entry) > MOST_ENTRIES) this.#entries.shift();
    return entry;
  }
}
