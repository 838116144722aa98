// The few edits to a bench file that recovery follows. None can point it at another output.
import { isDeepStrictEqual } from "node:util";
import type { Device } from "../bench/device.ts";
import { isService, type Service } from "../bench/services/service.ts";

type Keys = Record<string, unknown>;

/** Keys that say where a device is, or that safe state does not use. */
const OTHER_KEYS = ["bus", "url", "headers", "calibration", "allow", "replies"];

function isSame(a: object, b: object, ignored: string[] = []): boolean {
  const plain = (keys: object) =>
    JSON.parse(JSON.stringify({ ...keys, ...Object.fromEntries(ignored.map((key) => [key, 0])) }));
  return isDeepStrictEqual(plain(a), plain(b));
}

function changed(device: Device, keys: Keys): Device {
  return Object.assign({ ...device }, keys);
}

/** Whether today's bench file describes a device otherwise than the run's did. */
export function isEdited(then: Device, today: Device): boolean {
  return !isSame(then, today, OTHER_KEYS);
}

/** Whether safe state sends a point or a register a 0, or an `OFF`. */
function sendsZero({ safe, choices }: Keys): boolean {
  return /^(0|off|false)$/i.test(String(choices ? Reflect.get(choices, String(safe)) : safe));
}

/** The run's device, with each output whose safe value has been corrected to zero. */
export function switchedOff(then: Device, today: Device): Device {
  const table = ["points", "registers"].find((key) => key in then && key in today);
  if (!table) return then;
  const [before, now] = [then, today].map((one): Record<string, Keys> => Reflect.get(one, table));
  const entries = Object.entries(before).map(([name, entry]) => {
    const isCorrected = Object.hasOwn(now, name) && sendsZero(now[name]) && !sendsZero(entry) &&
      isSame(entry, now[name], ["safe", "choices", "replies"]);
    return [name, isCorrected ? now[name] : entry];
  });
  return changed(then, { [table]: Object.fromEntries(entries) });
}

/** The run's calls, with today's safe call for each switching call that is as it was. */
function correctedCalls({ calls }: Service, today: Service): Keys {
  const corrected: Keys = { ...calls };
  for (const [name, call] of Object.entries(calls)) {
    const isKept = call.safe && today.calls[name] && isSame(call, today.calls[name]);
    if (isKept) corrected[call.safe!] = today.calls[call.safe!];
  }
  return corrected;
}

/**
 * For a second try, when the run's own description has confirmed nothing: the device with today's
 * safe calls, `interrupt` and `poweredBy`.
 */
export function corrected(then: Device, today: Device): Device {
  if (isService(then) && isService(today)) {
    return changed(then, { calls: correctedCalls(then, today) });
  }
  const [safe, { interrupt }] = [Reflect.get(then, "safe"), Object(Reflect.get(today, "safe"))];
  return changed(then, {
    poweredBy: then.poweredBy ?? (then.role === "unit" ? today.poweredBy : undefined),
    ...interrupt && typeof safe === "object" && { safe: { ...safe, interrupt } },
  });
}
