import { count, oneLine } from "../base/words.ts";
import {
  failureLines,
  labelled,
  momentText,
  purposeWarning,
  sourceWarning,
  tagsText,
  valueText,
  verdictText,
} from "../records/report/wording.ts";
import type { RunEvent } from "../verdict/events.ts";
import { type Ledger, measuredBy, unsafeMessage } from "../verdict/ledger.ts";

import type { Measurement, OutputState, Result, Step, Verdict } from "../verdict/result.ts";
import type { Attempt } from "../verdict/step_tree.ts";
import { Repeats } from "./repeats.ts";
import { summaryOf } from "./run_summary.ts";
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
export function verdictPart(verdict: Verdict, error: Result["error"] = null): Part {
  return [VERDICT_STYLES[verdict], verdictText({ verdict, error })];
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

type Beginning =
  & Pick<Result, "sequence" | "source" | "serial">
  & Partial<Pick<Result, "variant" | "purpose">>;

/** Shows a run as it happens. */
export class RunDisplay {
  #terminal: Terminal;
  /** Attempts whose names have been printed as headings, because something was shown under them. */
  #headed = new Set<Attempt>();
  #ledger?: Ledger;
  #measured = new Map<Attempt, Measurement[]>();
  #repeats = new Repeats();
  /** Attempts like so many before them that they are printed only if they have something new. */
  #quiet = new Set<Attempt>();
  /** The attempt in which each failure was last printed. */
  #failedIn = new Map<string, Attempt | undefined>();
  #hasLeftOut = false;

  constructor(terminal: Terminal) {
    this.#terminal = terminal;
  }

  begin({ sequence: { name }, source, serial, variant, purpose }: Beginning): void {
    const notes = [
      serial && `serial ${oneLine(serial)}`,
      variant && `variant ${oneLine(variant)}`,
      purposeWarning(purpose),
      sourceWarning(source),
    ].filter(Boolean);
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
        if (this.#repeats.isTooMany("step", attempt.path)) this.#quiet.add(attempt);
        else this.#head(around);
        return this.#terminal.status(`${margin(around)}… ${oneLine(event.name)}`);
      }
      case "end": {
        const attempt = ledger.steps.get(event.id)!;
        return this.#ended(attempt, ledger.outcomeOf(attempt));
      }
      case "measure":
      case "check":
      case "return": {
        for (const text of event.type === "return" && event.warnings || []) {
          err.line(["yellow", oneLine(text)]);
        }
        const one = measuredBy(event, ledger);
        return one && this.#measurement(one, ledger.steps.get(one.stepId));
      }
      case "log":
        if (this.#repeats.isTooMany("log", event.text)) return this.#leaveOut(event.text);
        return this.#under(around, [
          "dim",
          `· ${event.text.replaceAll("\n", `\n${margin(around)}· `)}`,
        ]);
      case "attach":
        return this.#under(around, [
          "dim",
          `· attached ${event.name}, ${count(event.size, "byte")}`,
        ]);
      case "notice":
        return err.line([["bold", "yellow"], event.text]);
    }
  };

  end(result: Result, folder?: string): void {
    const { verdict, measurements, outputs } = result;
    const judged = measurements.filter(({ outcome }) => outcome !== "logged");
    const failed = judged.filter(({ outcome }) => outcome === "fail");
    const facts = [
      `${judged.length - failed.length} of ${count(judged.length, "limit")} held`,
      momentText(result.duration) + (result.source === "simulation" ? " simulated" : ""),
      ...(outputs.length > 0 && outputs.every(({ confirmed }) => confirmed)
        ? ["its outputs safe"]
        : []),
    ];
    this.#terminal.line(
      result.only ? [VERDICT_STYLES[verdict], "PARTIAL"] : verdictPart(verdict, result.error),
      ` ${oneLine(result.sequence.name)}: ${facts.join(", ")}`,
    );
    const purpose = purposeWarning(result.purpose);
    if (purpose) this.#terminal.line([["bold", "cyan"], `  ${purpose}`]);
    const tags = tagsText(result.tags);
    const about = [result.variant && `variant ${result.variant}`, tags && `tags ${tags}`];
    if (about.some(Boolean)) this.#terminal.line(`  ${oneLine(about.filter(Boolean).join(" · "))}`);
    const { failures, errors, series, stages } = summaryOf(result);
    this.#list(failures, "red");
    this.#list(errors, "yellow");
    for (const text of series) this.#terminal.line(indented(text));
    this.#list(stages, "dim");
    if (verdict === "pass") {
      this.#list(this.#ledger!.rowUse.warnings(), "yellow");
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

  /** Shows a repeat only until the next line, and says once that this is being done. */
  #leaveOut(text: string): void {
    if (!this.#hasLeftOut) {
      this.#terminal.line([
        "dim",
        "  … lines that repeat are left out from here; result.json has them all",
      ]);
    }
    this.#hasLeftOut = true;
    this.#terminal.status(`  … ${oneLine(text)}`);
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
    const { outcome, status, at } = measurement;
    const name = oneLine(labelled(measurement));
    const standing = this.#repeats.judge(measurement);
    if (standing === "repeat" && (!around || this.#quiet.has(around) || outcome === "fail")) {
      return this.#leaveOut(`${name}  ${valueText(measurement)}`);
    }
    const when: Part = standing === "news" ? ["dim", `  at ${momentText(at)}`] : "";
    if (outcome === "fail") {
      const [text] = failureLines(measurement);
      const earlier = this.#failedIn.get(text);
      const isSaid = earlier && earlier !== around && earlier.path === around?.path;
      this.#failedIn.set(text, around);
      const shown = isSaid ? `${name}: the same again` : text;
      return this.#under(around, MARKS.fail, " ", ["red", shown], when);
    }
    if (!around || standing === "news") {
      const mark = outcome === "pass" ? MARKS.pass : "·";
      return this.#under(around, mark, ` ${name}  `, ["dim", valueText(measurement)], when);
    }
    const shown = this.#measured.get(around) ?? [];
    const isOdd = status !== "ok" && !shown.slice(3).some((one) => one.status === status);
    if (shown.length < 4 || isOdd) this.#measured.set(around, [...shown, measurement]);
  }

  #ended(attempt: Attempt, outcome: Step["outcome"]): void {
    const measured = this.#measured.get(attempt) ?? [];
    const values = measured.map(valueText);
    const odd = measured.slice(3).filter(({ status }) => status !== "ok").map(valueText);
    const detail = outcome === "skipped"
      ? `skipped${attempt.step.reason ? `: ${attempt.step.reason}` : ""}`
      : [...values.slice(0, 3), ...values.length > 3 ? ["…"] : [], ...odd].join(", ");
    this.#measured.delete(attempt);
    const wasQuiet = this.#quiet.delete(attempt) && values.length === 0;
    const isRepeat = outcome === "pass" || outcome === "fail"
      ? wasQuiet
      : this.#repeats.isTooMany(outcome, attempt.path);
    // A heading with its own lines beneath it needs no second line, unless it has an error to show.
    if (this.#headed.delete(attempt) && outcome !== "error") return;
    if (isRepeat) return this.#leaveOut(attempt.step.name);
    this.#under(attempt.parent, MARKS[outcome], ` ${title(attempt)}`, [
      "dim",
      detail && `  ${oneLine(detail)}`,
    ]);
  }
}

function title({ step, parent }: Attempt): string {
  return oneLine(step.stage === parent?.step.stage ? step.name : labelled(step)) +
    (step.attempt > 1 ? ` (attempt ${step.attempt})` : "");
}

function margin(around: Attempt | undefined): string {
  return "  ".repeat(1 + (around?.names.length ?? 0));
}
