// Whether the instruments that a run would use may judge a unit.
import { type Cause, UsageError } from "../base/errors.ts";
import { count, printable, show } from "../base/words.ts";
import { serialKey, serialsIn } from "../verdict/instruments.ts";
import type { BenchFile } from "./bench_file.ts";
import type { Device } from "./device.ts";
import type { Bench } from "./schema.ts";

const WARNING_DAYS = 30;
const DAY = 86_400_000;

/** A calibration that is overdue, or soon will be. */
export interface Due {
  device: string;
  serial: string;
  due: string;
  /** 0 on its last day, and negative after it. */
  daysLeft: number;
}

/** Refuses a run on hardware. */
export class OverdueError extends UsageError {}

/** Those of the named devices that need calibration within 30 local days of `now`, soonest first. */
export function duesOf(bench: Bench, names: string[], now: Date): Due[] {
  const today = Date.UTC(now.getFullYear(), now.getMonth(), now.getDate());
  return [...new Set(names)].flatMap((device) => {
    const { calibration } = bench.devices[device];
    if (!calibration) return [];
    const { serial, due } = calibration;
    const daysLeft = (Date.parse(due) - today) / DAY;
    return daysLeft > WARNING_DAYS ? [] : [{ device, serial, due, daysLeft }];
  }).sort((a, b) => a.daysLeft - b.daysLeft);
}

/** One in words. */
export function dueText({ device, serial, due, daysLeft }: Due): string {
  const whose = printable(`the calibration of ${device} (serial ${serial})`);
  if (daysLeft < 0) return `${whose} is overdue: it was due on ${due}`;
  return `${whose} is due on ${due}, ${daysLeft === 0 ? "today" : `in ${count(daysLeft, "day")}`}`;
}

/** Throws an `OverdueError` if a named device is overdue. Gives those that soon will be. */
export function checkCalibration({ bench, path }: BenchFile, names: string[], now: Date): Due[] {
  const dues = duesOf(bench, names, now);
  const overdue = dues.filter(({ daysLeft }) => daysLeft < 0);
  if (overdue.length === 0) return dues;
  throw new OverdueError(
    `${overdue.map(dueText).join("; ")}. Calibrate or replace ${
      overdue.length > 1 ? "them" : "it"
    }, then update calibration in ${path}`,
  );
}

/** Whether a word is the first with a digit, and is neither a long number nor like the serial. */
function mayBeModel(key: string, identity: string, serial: string): boolean {
  const shapeOf = (word: string) => word.replace(/\d/g, "0").replace(/[A-Z]/g, "A");
  const first = identity.toUpperCase().split(/\s+/).find((word) => /\d/.test(word));
  return key === first && !/\d{6}|^S\/?N/.test(key) && shapeOf(key) !== shapeOf(serialKey(serial));
}

/** The error, if a device's answer to `*IDN?` shows that its calibration is another instrument's. */
export function wrongSerial(
  name: string,
  { calibration, identity: model = [] }: Device & { identity?: string | string[] },
  identity: string,
): Cause | undefined {
  const given = serialsIn(identity);
  if (!calibration || given.includes(serialKey(calibration.serial))) return;
  // After a maker's name of two words, the model stands where a serial number would.
  const models = [model].flat().map(serialKey);
  const isModel = (key: string) =>
    models.some((one) => key.includes(one)) || mayBeModel(key, identity, calibration.serial);
  if (given.every((key) => !/[,;]/.test(identity) && isModel(key))) return;
  return {
    kind: "refused",
    message: `${name} is not the instrument that was calibrated: the bench gives the serial ` +
      `${show(calibration.serial)}, and *IDN? gives ${printable(JSON.stringify(identity))}. ` +
      "Connect that instrument, or update calibration in the bench file",
  };
}
