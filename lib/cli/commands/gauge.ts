import { basename } from "node:path";
import { UsageError } from "../../base/errors.ts";
import { checkReplaceable } from "../../base/files.ts";
import { findName, oneLine, show, suggest } from "../../base/words.ts";
import { trialsInFile } from "../../records/gauge/from_file.ts";
import { trialsInHistory } from "../../records/gauge/from_history.ts";
import { gaugePage, type Titled } from "../../records/gauge/page.ts";
import { studyOf } from "../../records/gauge/study.ts";
import { APPRAISERS, type By, type Trials } from "../../records/gauge/trials.ts";
import {
  componentRows,
  findingText,
  interactionText,
  METHOD,
  planText,
  refusalTexts,
  titleText,
} from "../../records/gauge/wording.ts";
import { parseFilter } from "../../records/history/filter_text.ts";
import { sourceWarning } from "../../records/report/wording.ts";
import { columns } from "../columns.ts";
import { command, type FlagValues } from "../command.ts";
import { HISTORY_FLAGS, warn, withHistory } from "../history_source.ts";
import { err, out } from "../terminal.ts";
import { writeReport } from "../write_report.ts";

const { json, ...SHARED } = HISTORY_FLAGS;

/** The flags that choose runs. */
const CHOOSING = {
  source: { value: "SOURCE", help: "hardware, simulation or all (default: hardware)" },
  purpose: { value: "PURPOSE", help: "production, reference or engineering (default: all)" },
  ...SHARED,
} as const;

type Choice = FlagValues<typeof CHOOSING>;

/** The values for the studies, where they came from, and what was left out. */
interface Input {
  all: Trials[];
  origin: string;
  warnings: string[];
}

function appraiserFlag(text = "operator"): By {
  const by = findName(text, APPRAISERS);
  if (by) return by as By;
  throw new UsageError(`--by cannot be ${show(text)}. ${suggest(text, APPRAISERS)}`);
}

/** The flags that chose the runs, as they were typed. */
function typed(flags: Choice): string[] {
  return (Object.keys(CHOOSING) as (keyof Choice)[]).flatMap((name) =>
    [flags[name]].flat().filter(Boolean)
      .map((value) => value === true ? `--${name}` : `--${name} ${value}`)
  );
}

async function fromFile(path: string, flags: Choice, by: By): Promise<Input> {
  const [flag] = typed(flags);
  if (flag) throw new UsageError(`${flag} chooses past runs, so it cannot go with a file`);
  return { all: await trialsInFile(path, by), origin: basename(path), warnings: [] };
}

async function fromHistory(flags: Choice, by: By): Promise<Input> {
  const filter = parseFilter({ ...flags, source: flags.source ?? "hardware" });
  const { all, leftOut } = await withHistory(
    flags,
    (history) => trialsInHistory(history, filter, by),
  );
  const warnings = leftOut.map((runs) => `Left out: ${runs}`);
  if (all.length > 0) return { all, origin: ["Past runs", ...typed(flags)].join(" "), warnings };
  const hint = leftOut.length > 0
    ? `Left out: ${leftOut.join(", and ")}. Each run needs a serial number and its ${by}; see --by`
    : !flags.source && "Simulated runs count only with --source simulation";
  throw new UsageError(
    ["no run that matches has values for a study", hint].filter(Boolean).join(". "),
  );
}

function print({ title, study }: Titled): void {
  const warning = study.source && sourceWarning(study.source);
  out.line(["bold", oneLine(title)], `: ${oneLine(planText(study))}`, [
    "cyan",
    warning ? ` · ${warning}` : "",
  ]);
  for (const line of columns(componentRows(study))) out.line(`  ${line}`);
  out.line(["bold", `  ${findingText(study)}`]);
  if (interactionText(study)) out.line(`  ${interactionText(study)}`);
  for (const note of study.notes) out.line(["yellow", `  ! ${note}`]);
  out.line();
}

export default command({
  operands: "[FILE]",
  flags: {
    by: { value: "WHAT", help: "The appraisers: operator, station or slot (default: operator)" },
    ...CHOOSING,
    html: { value: "FILE", help: "Write the studies as a page, with charts" },
    json,
  },
  examples: [
    "gauge --tag study=march --html gauge.html",
    "gauge --purpose engineering --since 2026-12-21 --by station",
    "gauge study.csv",
  ],

  async main([path], flags) {
    const by = appraiserFlag(flags.by);
    if (flags.html) checkReplaceable(flags.html, "a page", ".html", "<!DOCTYPE html");
    const { all, origin, warnings } =
      await (path === undefined ? fromHistory(flags, by) : fromFile(path, flags, by));
    const subjects = all.map(({ subject }) => subject);
    const outcomes = all.map((one) => ({
      title: titleText(one.subject, subjects),
      study: studyOf(one),
    }));
    const studies = outcomes.filter((one): one is Titled => !("reason" in one.study));
    const refusals = refusalTexts(
      outcomes.flatMap(({ title, study }) => "reason" in study ? { title, ...study } : []),
    );

    for (const one of studies) flags.json ? out.json(one.study) : print(one);
    if (!flags.json && studies.length > 0) out.line(["dim", METHOD]);
    warnings.forEach(warn);
    for (const refusal of refusals) err.line([["bold", "red"], "error: "], refusal);
    if (studies.length === 0 && path === undefined) {
      err.line(
        "If other runs are mixed in, choose the study's own with --tag, --purpose or --since",
      );
    }
    if (flags.html && studies.length > 0) {
      writeReport(flags.html, gaugePage(studies, origin, [...warnings, ...refusals]));
    }
    return refusals.length > 0 ? 2 : 0;
  },
});
