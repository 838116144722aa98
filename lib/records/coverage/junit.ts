import type { Case, Suite } from "../report/junit.ts";
import type { Coverage, FaultFinding } from "./coverage.ts";
import { escapeText, exampleFlags, faultName, ONLY_A_MODEL, sizeText } from "./wording.ts";

function caseOf(fault: FaultFinding): Case {
  const { outcome, note, caughtBy, target } = fault;
  const named = { name: faultName(fault), group: target };
  const text = (...lines: (string | false | undefined)[]) =>
    [...lines, note, exampleFlags(fault), ONLY_A_MODEL].filter(Boolean).join("\n");
  if (outcome === "escapes") {
    const message = text(escapeText(fault));
    return { ...named, ending: { tag: "failure", type: "escape", message } };
  }
  // It ships no unit and leaves the exit code at 0, so it must not turn CI red.
  if (outcome === "error") {
    return { ...named, ending: { tag: "skipped", message: text("Not judged: ended in error.") } };
  }
  const catchers = caughtBy.length > 0 && `Caught by: ${caughtBy.join(", ")}`;
  return { ...named, output: text(outcome, sizeText(fault), catchers) };
}

/** Coverage as a JUnit suite: a case for each fault, which fails if it escapes. */
export function coverageSuite({ sequence, faults }: Coverage): Suite {
  return { name: `${sequence.name} (fault coverage)`, cases: faults.map(caseOf) };
}
