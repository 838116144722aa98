// The runs themselves, for questions that history's rows cannot answer.
import { join } from "node:path";
import { UsageError } from "../../base/errors.ts";
import { exists } from "../../base/files.ts";
import { slug } from "../../base/slug.ts";
import type { RunFacts } from "../../verdict/events.ts";
import { RECORDING_FILE, type Result, RESULT_FILE } from "../../verdict/result.ts";
import { factsOf } from "../recording/header.ts";
import { readAsFarAsSound } from "../recording/reader.ts";
import { isUnderWay } from "../recording/under_way.ts";
import type { History, Summary } from "./history.ts";
import { parseStoredResult, readStoredResult } from "./stored_result.ts";

/** A run that history leaves out, because it is under way or damaged. */
export interface Unlisted {
  folder: string;
  isUnderWay: boolean;
  /** What its recording starts with, if that can be read. */
  facts?: RunFacts;
  /** Whether its folder's name leaves it open that this was the unit. */
  mayBeOf(serial: string): boolean;
}

/** What lies behind a history. */
export interface Originals {
  /** Throws a `UsageError` if the result is gone or damaged. */
  resultOf(run: Pick<Summary, "id" | "folder">): Promise<Result>;
  unlisted(): Promise<Unlisted[]>;
}

/** Time, serial, sequence and id. The serial's part is left out if it has no letter or digit. */
const RUN_FOLDER = /^\d{8}T\d{6}Z_([^_]+)_[^_]+_[\da-f]{8}$/;

function unlistedIn(out: string, name: string): Unlisted[] {
  const folder = join(out, name);
  const [, unit] = RUN_FOLDER.exec(name.normalize("NFC")) ?? [];
  const isRun = unit || [RESULT_FILE, RECORDING_FILE].some((file) => exists(join(folder, file)));
  if (!isRun) return [];
  const header = readAsFarAsSound(join(folder, RECORDING_FILE))?.header;
  return [{
    folder,
    isUnderWay: isUnderWay(folder),
    facts: header && factsOf(header),
    mayBeOf: (serial) => unit === undefined || unit === slug(serial),
  }];
}

/** The originals in the results folder `out`, or without one in the database. */
export function originalsOf(history: History, out?: string): Originals {
  return {
    async resultOf({ id, folder }) {
      const stored = out ? undefined : await history.syncedFile(id, RESULT_FILE);
      const result = out
        ? readStoredResult(join(out, folder))
        : stored && parseStoredResult(new TextDecoder().decode(stored), `the result of ${folder}`);
      if (!result) throw new UsageError(`the run ${folder} has no ${RESULT_FILE}`);
      return result;
    },
    async unlisted() {
      if (!out) return [];
      return (await history.unlistedFolders()).flatMap((name) => unlistedIn(out, name));
    },
  };
}
