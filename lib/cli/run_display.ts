import { count, duration, oneLine } from "../base/words.ts";
import { failureText, hintFinder, sourceWarning, valueText } from "../records/report/wording.ts";
import type { RunEvent } from "../verdict/events.ts";
import { type Ledger, measuredBy, unsafeMessage } from "../verdict/ledger.ts";
import { excusedText } from "../verdict/limit_rows.ts";
import type { Measurement, OutputState, Result, Step, Verdict } from "../verdict/result.ts";
import type { Attempt } from "../verdict/step_tree.ts";
import { err, type Part, type Style, type Terminal } from "./terminal.ts";

const MARKS: Record<Step["outcome"], Part> = {
  pass: ["green", "✓"],
  fail: ["red", "✗"],
  error: ["yellow", "!"],
  aborted: ["yellow", "!"],
  skipped: ["dim", "-"],
};

const VERDICT_STYLES: Record<Verdict, Style> = {
  pass: ["bold", "green"],
  fail: ["bold", "red"],
  error: ["bold", "yellow"],
  aborted: ["bold", "yellow"],
};

/** The summary lists no more than this many failures, or errors. The report has them all. */
const MOST_LISTED = 10;

/** A verdict as a word that stands out. */
export function verdictPart(verdict: Verdict): Part {
  return [VERDICT_STYLES[verdict], verdict.toUpperCase()];
}

/** Indents every line, so that none of a user's can pose as one of ours. */
export function indented(text: string, by = "  "): string {
  return by + text.replaceAll("\n", `\n${by}`);
}

/** The loudest thing that we print. It always goes to standard error. */
export function shoutUnsafe(outputs: OutputState[]): void {
  const rule = "!".repeat(78);
  for (const output of outputs.filter(({ confirmed }) => !confirmed)) {
    err.line([["bold", "white", "bgRed"], `${rule}\n${unsafeMessage(output)}\n${rule}`]);
  }
}

/** Shows a run as it happens. */
export class RunDisplay {
  #terminal: Terminal;
  /** Attempts whose names have been printed as headings, because something was shown under them. */
  #headed = new Set<Attempt>();
  #ledger?: Ledger;
  #measured = new Map<Attempt, Measurement[]>();

  constructor(terminal: Terminal) {
    this.#terminal = terminal;
  }

  begin(name: string, source: Result["source"], serial?: string): void {
    const notes = [serial && `serial ${oneLine(serial)}`, sourceWarning(source)].filter(Boolean);
    this.#terminal.line("▶ ", ["bold", oneLine(name)], [
      "cyan",
      notes.map((note) => ` · ${note}`).join(""),
    ]);
  }

  observe = (event: RunEvent, ledger: Ledger): void => {
    this.#ledger = ledger;
    const around = "step" in event ? ledger.steps.get(event.step) : undefined;
    switch (event.type) {
      case "step": {
        const attempt = ledger.steps.get(event.id)!;
        if (!attempt.open) return this.#ended(attempt, "skipped");
        this.#head(around);
        return this.#terminal.status(`${margin(around)}… ${oneLine(event.name)}`);
      }
      case "end": {
        const attempt = ledger.steps.get(event.id)!;
        return this.#ended(attempt, ledger.outcomeOf(attempt));
      }
      case "measure":
      case "check":
      case "return": {
        const one = measuredBy(event, ledger);
        return one && this.#measurement(one, ledger.steps.get(one.stepId));
      }
      case "log":
        return this.#under(around, [
          "dim",
          `· ${event.text.replaceAll("\n", `\n${margin(around)}· `)}`,
        ]);
      case "notice":
        return err.line([["bold", "yellow"], event.text]);
    }
  };

  end(result: Result, folder?: string): void {
    const { verdict, measurements, outputs, problems } = result;
    const judged = measurements.filter(({ outcome }) => outcome !== "logged");
    const failed = judged.filter(({ outcome }) => outcome === "fail");
    const facts = [
      `${judged.length - failed.length} of ${count(judged.length, "limit")} held`,
      duration(result.duration) + (result.source === "simulation" ? " simulated" : ""),
      ...(outputs.length > 0 && outputs.every(({ confirmed }) => confirmed)
        ? ["its outputs safe"]
        : []),
    ];
    this.#terminal.line(
      verdictPart(verdict),
      ` ${oneLine(result.sequence.name)}: ${facts.join(", ")}`,
    );
    const hintsOf = hintFinder(result.steps);
    const hinted = (text: string, stepId: number | null) =>
      [text, ...hintsOf(stepId).map((hint) => indented(oneLine(hint)))].join("\n");
    this.#list(failed.map((one) => hinted(oneLine(failureText(one)), one.stepId)), "red");
    const errors = problems.filter(({ kind }) => kind !== "unsafe")
      .map(({ where, message, stepId }) =>
        hinted(where ? `${where}: ${message}` : message, stepId)
      );
    this.#list(problems.length === 0 && result.error ? [result.error.message] : errors, "yellow");
    if (verdict === "pass") {
      this.#list(this.#ledger!.unusedRows().excused.map(excusedText), "yellow");
    }
    for (const [device, { transactions: _, ...troubles }] of Object.entries(result.line)) {
      const { retries, timeouts, badChecksums, strayBytes } = troubles;
      if (Object.values(troubles).every((n) => n === 0)) continue;
      const counts = [
        count(retries, "retry", "retries"),
        count(timeouts, "time-out"),
        count(badChecksums, "bad checksum"),
        count(strayBytes, "stray byte"),
      ];
      this.#terminal.line(["yellow", `  line to ${oneLine(device)}: ${counts.join(", ")}`]);
    }
    if (folder) this.#terminal.line(["dim", `  files: ${folder}`]);
    this.#terminal.line();
  }

  #list(texts: string[], style: Style): void {
    for (const text of texts.slice(0, MOST_LISTED)) this.#terminal.line([style, indented(text)]);
    if (texts.length > MOST_LISTED) {
      this.#terminal.line(`  … and ${texts.length - MOST_LISTED} more`);
    }
  }

  #head(attempt: Attempt | undefined): void {
    if (!attempt || this.#headed.has(attempt)) return;
    this.#under(attempt.parent, title(attempt));
    this.#headed.add(attempt);
  }

  #under(attempt: Attempt | undefined, ...parts: Part[]): void {
    this.#head(attempt);
    this.#terminal.line(margin(attempt), ...parts);
  }

  #measurement(measurement: Measurement, around: Attempt | undefined): void {
    const { outcome, name } = measurement;
    if (outcome === "fail") {
      return this.#under(around, MARKS.fail, " ", ["red", oneLine(failureText(measurement))]);
    }
    if (!around) {
      const mark = outcome === "pass" ? MARKS.pass : "·";
      return this.#under(around, mark, ` ${oneLine(name)}  `, ["dim", valueText(measurement)]);
    }
    const shown = this.#measured.get(around) ?? [];
    if (shown.length < 4) this.#measured.set(around, [...shown, measurement]);
  }

  #ended(attempt: Attempt, outcome: Step["outcome"]): void {
    const values = (this.#measured.get(attempt) ?? []).map(valueText);
    const detail = outcome === "skipped"
      ? `skipped${attempt.step.reason ? `: ${attempt.step.reason}` : ""}`
      : values.slice(0, 3).join(", ") + (values.length > 3 ? ", …" : "");
    this.#measured.delete(attempt);
    // A heading with its own lines beneath it needs no second line, unless it has an error to show.
    if (this.#headed.delete(attempt) && outcome !== "error") return;
    this.#under(attempt.parent, MARKS[outcome], ` ${title(attempt)}`, [
      "dim",
      detail && `  ${oneLine(detail)}`,
    ]);
  }
}

function title({ step }: Attempt): string {
  return oneLine(step.name) + (step.attempt > 1 ? ` (attempt ${step.attempt})` : "");
}

function margin(around: Attempt | undefined): string {
  return "  ".repeat(1 + (around?.names.length ?? 0));
}
