import { messageOf, UsageError } from "../../base/errors.ts";
import { showWarningsBy, warn } from "../../base/warning.ts";
import { dueText } from "../../bench/calibration.ts";
import { oneLine, show } from "../../base/words.ts";
import { databaseUrl } from "../../records/history/database_url.ts";
import { checkResultsFolder } from "../../host/run_folder.ts";
import { localTimeText, sourceWarning } from "../../records/report/wording.ts";
import { isSequence, sourceFiles } from "../../host/launch/project.ts";
import { Access, TOKEN_VARIABLE } from "../../web/server/access.ts";
import { labelMistake } from "../../verdict/tags.ts";
import { AskedTags } from "../../web/station/asked_tags.ts";
import { checkVariant, chooseFirst, planSlots } from "../../web/station/plan.ts";
import { routes } from "../../web/station/routes.ts";
import { Station } from "../../web/station/station.ts";
import type { Language } from "../../web/station/view.ts";
import { command, numberFlag, pairsFlag } from "../command.ts";
import {
  DEFAULT_BENCH,
  DEFAULT_OUT,
  FLAGS,
  memoryFlag,
  purposeFlag,
  tagsFlag,
  timeoutFlag,
} from "../flags.ts";
import { DEFAULT_HOST, listen, listenFlags } from "../listen.ts";
import { recoverFirst } from "../recover_first.ts";
import { verdictPart } from "../run_display.ts";
import { catchSignals } from "../signals.ts";
import { err, out } from "../terminal.ts";

const DEFAULT_PORT = 8420;
const LANGUAGES = Object.values<Language>(
  { en: "en", ko: "ko", th: "th" } satisfies Record<Language, Language>,
);

function patternFlag(name: string, text: string | undefined): RegExp | undefined {
  try {
    return text === undefined ? undefined : new RegExp(`^(?:${new RegExp(text).source})$`);
  } catch (error) {
    throw new UsageError(`--${name}: ${messageOf(error)}`);
  }
}

function languageFlag(text: string | undefined): Language | undefined {
  const language = LANGUAGES.find((code) => code === text?.toLowerCase());
  if (language || text === undefined) return language;
  throw new UsageError(`--language must be one of ${LANGUAGES.join(", ")}, got ${show(text)}`);
}

function askTagFlag(names: string[], given: Record<string, string>): string[] {
  for (const name of names) {
    const mistake = labelMistake("tag", name);
    if (mistake) throw new UsageError(`--ask-tag: ${mistake}`);
    if (Object.hasOwn(given, name)) {
      throw new UsageError(`give --tag or --ask-tag for ${name}, not both`);
    }
  }
  return [...new Set(names)];
}

function ownSequences(): string[] {
  return sourceFiles("sequences").filter((path) => isSequence(Deno.readTextFileSync(path)));
}

const notice = (text: string) => err.line([["bold", "yellow"], text]);
const { sim, fault, param, limits, timeout, station, operator, memory } = FLAGS;

export default command({
  operands: "[SEQUENCE…]",
  flags: {
    bench: {
      value: "FILE",
      many: true,
      help: `The bench file of one slot (default: ${DEFAULT_BENCH})`,
    },
    "serial-pattern": {
      value: "REGEXP",
      help: "A pattern that the whole serial number must match",
    },
    "reference-pattern": {
      value: "REGEXP",
      help: "A pattern that the whole serial number of a reference unit matches",
    },
    purpose: FLAGS.purpose,
    variant: FLAGS.variant,
    tag: FLAGS.tag,
    "ask-tag": {
      value: "NAME",
      many: true,
      help: "Ask the operator for this tag, and keep it until it is changed",
    },
    operator,
    "operator-pattern": {
      value: "REGEXP",
      help: "A pattern that a whole badge matches. Its capture group is the name",
    },
    language: {
      value: "CODE",
      help: `The page's language: ${LANGUAGES.join(", ")} (default: the browser's)`,
    },
    station,
    sim,
    fault,
    param,
    limits,
    timeout,
    memory,
    out: FLAGS.out,
    "no-source": FLAGS["no-source"],
    sync: { help: "Send runs to LOOPCHECK_DATABASE_URL in the background" },
    ...listenFlags(DEFAULT_PORT),
  },
  examples: [
    "station --sim",
    "station sequences/loop.ts --bench left.yaml --bench right.yaml --serial-pattern 'SN-\\d{6}'",
  ],

  main(named, flags) {
    const benches = flags.bench.length > 0 ? flags.bench : [DEFAULT_BENCH];
    showWarningsBy(notice);
    return recoverFirst(flags.sim ? [] : benches, async () => {
      const { host = DEFAULT_HOST, out: results = DEFAULT_OUT } = flags;
      const port = numberFlag("port", flags.port, 0, 65_535) ?? DEFAULT_PORT;
      const access = new Access(host, Deno.env.get(TOKEN_VARIABLE));
      const tags = tagsFlag(flags.tag);
      const settings = {
        tags,
        askedTags: new AskedTags(askTagFlag(flags["ask-tag"], tags), results, benches),
        purpose: purposeFlag(flags.purpose),
        referencePattern: patternFlag("reference-pattern", flags["reference-pattern"]),
        serialPattern: patternFlag("serial-pattern", flags["serial-pattern"]),
        operatorPattern: patternFlag("operator-pattern", flags["operator-pattern"]),
        language: languageFlag(flags.language),
        timeout: timeoutFlag(flags.timeout),
        memory: memoryFlag(flags.memory),
        station: flags.station ?? Deno.hostname(),
        keepsSource: !flags["no-source"],
        out: results,
      };
      if (flags.sync) databaseUrl();
      const plans = await planSlots({
        ...flags,
        sequences: named.length > 0 ? named : ownSequences(),
        named: named.length > 0,
        out: results,
        benches,
        faults: flags.fault,
        params: pairsFlag("param", flags.param),
      }, (error, isChosen) => {
        if (named.length > 0 && !isChosen) throw error;
        notice(`Not offered: ${error.message}`);
      });
      checkVariant(plans, flags.variant);
      checkResultsFolder(results);
      chooseFirst(plans, results);

      const { signal } = catchSignals();
      const station = new Station(plans, {
        ...flags,
        ...settings,
        notice,
        ended: ({ startedAt, verdict, error, serial, sequence, variant, purpose }) =>
          out.line(
            `${localTimeText(startedAt)}  `,
            verdictPart(verdict, error),
            oneLine(`  ${serial}  ${sequence.name}${variant === null ? "" : `  ${variant}`}`),
            ["cyan", purpose === "production" ? "" : `  ${purpose}`],
          ),
      });
      try {
        await station.recover();
        new Set(station.slots.flatMap(({ dues }) => dues.map(dueText))).forEach(warn);
        await station.recall();
        const url = listen(host, port, routes(station, access));
        out.line(`The station is at ${url} `, ["cyan", sourceWarning(station.source)]);
        if (!signal.aborted) {
          await new Promise((resolve) => signal.addEventListener("abort", resolve));
        }
      } finally {
        await station.close(signal.reason);
      }
      return station.slots.some(({ isUnsafe }) => isUnsafe) ? 3 : 0;
    });
  },
});
