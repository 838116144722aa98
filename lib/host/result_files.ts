import { join } from "node:path";
import { reasonOf } from "../base/errors.ts";
import { discard, writeWhole } from "../base/files.ts";
import { indexRun } from "../records/history/indexing.ts";
import { measurementsCsv } from "../records/report/csv.ts";
import { reportHtml } from "../records/report/html/report.ts";
import { junitXml, suiteOf } from "../records/report/junit.ts";
import { type Problem, REPORT_FILE, type Result, RESULT_FILE } from "../verdict/result.ts";
import { withProblems } from "../verdict/verdict.ts";

/** A result as JSON, with each measurement, step and log line on a line of its own. */
function* resultJson(result: Result): Generator<string> {
  let before = "{";
  for (const [key, value] of Object.entries(result)) {
    yield `${before}\n  "${key}": `;
    before = ",";
    if (!Array.isArray(value) || value.length === 0) {
      yield JSON.stringify(value);
      continue;
    }
    for (const [i, item] of value.entries()) yield `${i ? "," : "["}\n    ${JSON.stringify(item)}`;
    yield "\n  ]";
  }
  yield "\n}\n";
}

const FILES: Record<string, (result: Result) => Iterable<string> | Promise<string>> = {
  "junit.xml": (result) => junitXml([suiteOf(result)]),
  "measurements.csv": measurementsCsv,
  [REPORT_FILE]: reportHtml,
  [RESULT_FILE]: resultJson,
};

/** Writes a run's reports, then `result.json`, then its part of the index. Gives what went wrong. */
export async function writeResultFiles(folder: string, result: Result): Promise<Problem[]> {
  const failures = new Map<string, Problem>();
  // A failure changes the verdict, so what was written before it is written again.
  for (let known = -1; known < failures.size;) {
    known = failures.size;
    for (const [name, render] of Object.entries(FILES)) {
      if (failures.has(name)) continue;
      const path = join(folder, name);
      try {
        writeWhole(
          path,
          await render(result),
          name === RESULT_FILE && result.source === "hardware",
        );
      } catch (error) {
        discard(path);
        const message = `cannot write ${path}: ${reasonOf(error)}`;
        const problem: Problem = { kind: "storage", message, stepId: null, at: result.duration };
        failures.set(name, problem);
        result = withProblems(result, [problem]);
      }
    }
  }
  if (!failures.has(RESULT_FILE)) await indexRun(folder, result);
  return [...failures.values()];
}
