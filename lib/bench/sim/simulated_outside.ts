import type { Clock } from "../../base/clock.ts";
import { RunError } from "../../base/errors.ts";
import { seededRandom } from "../../base/random.ts";
import { duration } from "../../base/words.ts";
import { abandoned } from "../../line/bus/try_queue.ts";
import type { Bench } from "../schema.ts";
import type { CommandReply } from "../services/call.ts";
import type { Outside } from "../services/outside.ts";
import type { Service } from "../services/service.ts";
import { fillArguments, fillPath } from "../services/template.ts";
import type { Fault } from "./faults.ts";

/** A call takes some time, so that a virtual clock moves under a loop of them. */
const REPLY_TIME = 1;

/** A simulation reads no environment variable. */
const asWritten = (text: string) => text;

function wait(clock: Clock, ms: number, signal: AbortSignal): Promise<void> {
  return new Promise((resolve, reject) => {
    if (signal.aborted) return reject(abandoned());
    const cancel = clock.at(clock.now() + ms, resolve);
    signal.addEventListener("abort", () => {
      cancel();
      reject(abandoned());
    });
  });
}

/**
 * Answers each call from its `simulate`, or with an empty success. It reaches nothing. A command
 * that borrows a unit's port is taken to `restart` that unit, as a flashing tool does.
 */
export function simulatedOutside(
  { devices }: Bench,
  clock: Clock,
  faults: Fault[] = [],
  seed = "",
  restart?: (unit: string) => void,
): Outside {
  const counts = new Map<string, number>();
  return async (device, name, { label, values, signal, timeout }) => {
    const call = (devices[device] as Service).calls[name];
    // A value that the real call would refuse is refused here too.
    if ("path" in call) fillPath(call.path, values, asWritten);
    else fillArguments(call.run, values, asWritten);
    const count = (counts.get(device) ?? 0) + 1;
    counts.set(device, count);
    const random = seededRandom(`${seed}/${device}/${count}`);
    const isSilent = faults.some(({ kind, target, after = 0, value }) =>
      kind === "silent" && target === device && count > after && random() < value
    );
    await wait(clock, isSilent ? timeout ?? call.timeout : REPLY_TIME, signal);
    if (isSilent) {
      throw new RunError("no-reply", `${label} did not answer within ${duration(call.timeout)}`);
    }
    if ("path" in call) {
      return { status: 200, body: call.simulate === undefined ? "" : call.simulate };
    }
    for (const [unit, { role, bus }] of Object.entries(devices)) {
      if (role === "unit" && call.borrows?.includes(bus)) restart?.(unit);
    }
    return { code: 0, stdout: "", stderr: "", ...call.simulate as Partial<CommandReply> };
  };
}
