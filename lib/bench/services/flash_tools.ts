// Calls of well-known flashing tools whose exit code does not mean what the bench file takes it to.
import { resolve } from "node:path";
import type { Bench } from "../schema.ts";
import type { CommandCall } from "./call.ts";
import { isService } from "./service.ts";

const ESPTOOL = /(^|[\\/])esptool(\.py|\.exe)?$/i;
const OPENOCD = /(^|[\\/])openocd(\.exe)?$/i;
const JLINK = /(^|[\\/])jlink(exe|\.exe)?$/i;

/** By its option, or by the same command in its command file. */
function exitsOnError(run: string[], folder: string): boolean {
  if (/ -exitonerror 1\b/i.test(run.join(" "))) return true;
  const option = run.findIndex((word) => /^-(commandfile|commanderscript)$/i.test(word));
  try {
    const script = Deno.readTextFileSync(resolve(folder, run[option < 0 ? 1 : option + 1]));
    return /^\s*(exitonerror|eoe)\s+1\b/im.test(script);
  } catch {
    return false;
  }
}

function warningOf({ run, fail }: CommandCall, folder: string): string | undefined {
  if (JLINK.test(run[0]) && !exitsOnError(run, folder)) {
    return "J-Link Commander exits with 0 after a failed flash. Add -ExitOnError 1";
  }
  const sharedCode = run.some((word) => ESPTOOL.test(word))
    ? 2
    : OPENOCD.test(run[0]) || JLINK.test(run[0])
    ? 1
    : undefined;
  if (sharedCode === undefined || !fail.includes(sharedCode)) return undefined;
  return `this tool also exits with ${sharedCode} if its adapter is unplugged, which would fail a ` +
    `good unit. Remove ${sharedCode} from fail`;
}

/** What to tell the bench's author. */
export function flashToolWarnings({ devices, folder = "." }: Bench): string[] {
  return Object.entries(devices).flatMap(([device, service]) => {
    if (!isService(service) || service.model !== "command") return [];
    return Object.entries(service.calls).flatMap(([name, call]) => {
      const warning = warningOf(call, folder);
      return warning ? [`${device}.${name}: ${warning}`] : [];
    });
  });
}
