import { printable } from "../../base/words.ts";
import type { Result } from "../../verdict/result.ts";

import { causesOf, failureHints, frameLines, timesText } from "./troubles.ts";
import {
  failureText,
  labelled,
  limitsText,
  purposeWarning,
  sourceWarning,
  timeText,
  valueText,
} from "./wording.ts";

/** The version of what we put in JUnit's structure. */
const JUNIT_FORMAT = 1;

/** One `<testcase>`. */
export interface Case {
  name: string;
  group?: string | null;
  ending?: { tag: "failure" | "error" | "skipped"; type?: string; message: string };
  output?: string;
}

/** One `<testsuite>`. */
export interface Suite {
  name: string;
  result?: Result;
  cases: Case[];
}

// XML cannot hold control codes, lone surrogates, U+FFFE or U+FFFF, even as references.
function escape(text: string): string {
  return printable(text.toWellFormed()).replace(/[\ufffe\uffff]/g, "\ufffd")
    .replace(/[&<>"\n]/g, (character) => `&#${character.charCodeAt(0)};`);
}

function attributes(values: Record<string, string | number | undefined>): string {
  return Object.entries(values)
    .map(([key, value]) => value === undefined ? "" : ` ${key}="${escape(String(value))}"`).join(
      "",
    );
}

function tally(cases: Case[]): Record<string, number> {
  const having = (tag: string) => cases.filter(({ ending }) => ending?.tag === tag).length;
  return {
    tests: cases.length,
    failures: having("failure"),
    errors: having("error"),
    skipped: having("skipped"),
  };
}

/** A run as a suite: a case for each judged measurement, each skipped step and each cause. */
export function suiteOf(result: Result): Suite {
  const hintsOf = failureHints(result);
  const judged = result.measurements.filter(({ outcome }) => outcome !== "logged").map(
    (one): Case => {
      const named = { name: labelled(one), group: one.step };
      if (one.outcome !== "fail") {
        return { ...named, output: `${valueText(one)}, limits ${limitsText(one)}` };
      }
      const message = [failureText(one), ...hintsOf([one])].join("\n");
      return { ...named, ending: { tag: "failure", type: "limit", message } };
    },
  );
  const skipped = result.steps.filter(({ outcome, superseded }) =>
    outcome === "skipped" && !superseded
  ).map(({ name, reason = "skipped" }): Case => ({
    name,
    ending: { tag: "skipped", message: reason },
  }));
  const errors = causesOf(result).map(({ kind, message, where, frames, times, hints }): Case => {
    const text = (where ? `${where}: ${message}` : message) + timesText(times);
    return {
      name: `run: ${kind}`,
      ending: {
        tag: "error",
        type: kind,
        message: [text, ...frameLines({ frames }), ...hints].join("\n"),
      },
    };
  });
  const source = result.source === "hardware" ? "" : ` (${result.source})`;
  return { name: result.sequence.name + source, result, cases: [...judged, ...skipped, ...errors] };
}

/** GitLab keeps only one of the cases that share a name, which could hide the one that failed. */
function* namedApart(cases: Case[]): Generator<Case> {
  // As written, since escaping makes some different texts alike.
  const keyOf = ({ group, name }: Case): string => `${escape(group ?? "")}\n${escape(name)}`;
  const keys = cases.map(keyOf);
  const given = new Set(keys);
  const lastNumbers = new Map<string, number>();
  for (const [i, one] of cases.entries()) {
    let n = (lastNumbers.get(keys[i]) ?? 0) + 1;
    while (n > 1 && given.has(`${keys[i]} (${n})`)) n++;
    lastNumbers.set(keys[i], n);
    yield n > 1 ? { ...one, name: `${one.name} (${n})` } : one;
  }
}

function* suiteXml({ name, result, cases }: Suite): Generator<string> {
  const time = ((result?.duration ?? 0) / 1000).toFixed(3);
  const timestamp = result?.startedAt.slice(0, 19);
  yield `  <testsuite${
    attributes({ name, ...tally(cases), time, timestamp, hostname: result?.station })
  }>\n`;
  yield "    <properties>\n";
  const { verdict, source, serial, id, variant, purpose, tags = {} } = result ?? {};
  const localTime = result && timeText(result.startedAt);
  const facts = { format: JUNIT_FORMAT, verdict, source, serial, id, variant, purpose, localTime };
  const tagged = Object.entries(tags).map(([name, value]) => [`tag.${name}`, value]);
  for (const [name, value] of [...Object.entries(facts), ...tagged]) {
    if (value) yield `      <property${attributes({ name, value })}/>\n`;
  }
  yield "    </properties>\n";
  for (const { name: own, group, ending, output } of namedApart(cases)) {
    const classname = group ? `${name}.${group}` : name;
    const body = ending?.tag === "skipped"
      ? `<skipped${attributes({ message: ending.message })}/>`
      : ending
      ? `<${ending.tag}${
        attributes({ type: ending.type, message: ending.message.split("\n")[0] })
      }>` +
        `${escape(ending.message)}</${ending.tag}>`
      : `<system-out>${escape(output ?? "")}</system-out>`;
    yield `    <testcase${attributes({ name: own, classname, time: 0 })}>${body}</testcase>\n`;
  }
  const log = [
    result && sourceWarning(result.source),
    purposeWarning(purpose),
    ...result?.log.map(({ text }) => text) ?? [],
  ];
  yield `    <system-out>${escape(log.filter(Boolean).join("\n"))}</system-out>\n  </testsuite>\n`;
}

/** A JUnit report, piece by piece. */
export function* junitXml(suites: Suite[]): Generator<string> {
  const { skipped: _, ...counts } = tally(suites.flatMap(({ cases }) => cases));
  yield `<?xml version="1.0" encoding="UTF-8"?>\n<testsuites${
    attributes({ name: "loopcheck", ...counts })
  }>\n`;
  for (const suite of suites) yield* suiteXml(suite);
  yield "</testsuites>\n";
}
