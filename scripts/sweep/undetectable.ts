// Every wrong result that the sweep excuses, because nothing on the line shows its fault.
// docs/promises.md has the same list in words.
import { toLatin1 } from "../../lib/base/bytes.ts";
import type { Strike } from "./faults.ts";
import type { Subject, Trial, Violation } from "./subject.ts";

interface Limit {
  reason: string;
  excuses: Violation[];
  /** Whether one fault is of this kind. `others` are the run's other faults. */
  covers(strike: Strike, subject: Subject, others: Strike[]): boolean;
}

const VERDICTS: Violation[] = ["false pass", "false fail"];

const isLoss = ({ kind }: Strike) => kind === "lose a message";
const isRestart = ({ kind }: Strike) => kind.startsWith("power-cycle");
/** The reply that was on its way is lost. */
const isCut = (strike: Strike) => strike.kind === "drop the connection" || isRestart(strike);
const addsText = ({ kind }: Strike) => /^add|^repeat a message/.test(kind);
const changesDigit = ({ kind, direction }: Strike) =>
  direction === "reply" && /^(lose|repeat) a byte/.test(kind);

/** Whether a fault is in a console's reply, and not in the echo before it. */
function isPastEcho({ direction, bytes, byte = 0 }: Strike, { scenario }: Subject): boolean {
  const echo = scenario.name === "no echo" ? 0 : toLatin1(bytes).indexOf("\r\n") + 1;
  return direction === "reply" && byte >= echo;
}

const LIMITS: Limit[] = [{
  reason: "a number with no checksum lost or repeated a character, and is still a number",
  excuses: VERDICTS,
  covers: (strike, { model, scenario }) =>
    changesDigit(strike) &&
    (scenario.name === "wisco" || model === "scpi" && /^[-+.\dE]+\n$/.test(toLatin1(strike.bytes))),
}, {
  reason: "a console's reply has no checksum, and no way to tell a log line inside it",
  excuses: VERDICTS,
  covers: (strike, subject) =>
    subject.model === "console" && (strike.byte !== undefined || strike.kind.startsWith("add")) &&
    isPastEcho(strike, subject),
}, {
  reason: "with no echo, a line that a console did not get as it was sent looks like a bad unit",
  excuses: ["false fail"],
  covers: (strike, { model, scenario: { name } }) =>
    model === "console" &&
    (name === "no echo" && strike.direction === "request" ||
      name !== "declared echo" && isLoss(strike)),
}, {
  reason: "a line gained a byte on its way to a console, and its echo lost that very byte",
  excuses: VERDICTS,
  covers: ({ kind, direction, byte }, { model }, others) =>
    model === "console" && direction === "request" && /^(insert|repeat) a byte/.test(kind) &&
    others.some((other) => other.kind === "lose a byte" && other.byte === byte),
}, {
  reason: "a setting that cannot be read back was lost, and the connection stayed",
  excuses: VERDICTS,
  covers: (strike, { model, port, scenario }) =>
    scenario.hasUncheckedState === true &&
    (isRestart(strike) && (port === "serial" || port === "call") ||
      model === "scpi" && isLoss(strike) && strike.direction === "request"),
}, {
  reason: "with no identity and no error queue, one line too many made up for one too few",
  excuses: VERDICTS,
  covers: (strike, { scenario }, others) =>
    Boolean(scenario.name?.startsWith("no marker")) && addsText(strike) &&
    others.some((other) => isLoss(other) || isCut(other) || other.byte !== undefined),
}, {
  reason: "a regulator restarted in RUN after its safe state had been read",
  excuses: ["unsafe"],
  covers: (strike, { model }) => model === "chino-jj" && isRestart(strike),
}];

/** The reason, if no protocol could have prevented what a run got wrong. */
export function undetectable(
  subject: Subject,
  { strikes }: Trial,
  violation: Violation,
): string | undefined {
  return LIMITS.find(({ excuses, covers }) =>
    excuses.includes(violation) &&
    strikes.some((strike) => covers(strike, subject, strikes.filter((other) => other !== strike)))
  )?.reason;
}
