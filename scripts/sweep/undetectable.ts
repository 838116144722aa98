import type { Subject, Trial, Violation } from "./subject.ts";
export function undetectable(
  _subject: Subject,
  _trial: Trial,
  _violation: Violation,
): string | undefined {
  return undefined;
}
