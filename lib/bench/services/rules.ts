// What the schema cannot say of a service's entry, or of `after`.
import { reject, type Source } from "../../base/input/conform.ts";
import { findName, suggest } from "../../base/words.ts";
import type { Complain } from "../instruments/instrument.ts";
import type { Bench } from "../schema.ts";
import type { CommandCall, HttpCall } from "./call.ts";
import { isService, type Service } from "./service.ts";
import { placesIn } from "./template.ts";

/** The values that `after` gives its calls. */
const AFTER_VALUES = ["serial", "verdict", "id"];

function checkUrl(url: string, complain: Complain): void {
  // What the environment holds is known only when a call is made.
  if (url.includes("${")) return;
  const parsed = URL.parse(url);
  if (!parsed || !/^https?:\/\//i.test(url)) {
    complain(["url"], "it should read like https://mes.example/api");
  }
  if (parsed.username || parsed.password) {
    complain(["url"], "a password here would be recorded. Put it under headers");
  }
  if (/[{}]/.test(url)) complain(["url"], "a {value} belongs in a call's path");
}

/** Checks a service's entry, and gives each `safe` the bench's own letter case. */
export function checkService(service: Service, complain: Complain): void {
  const calls: Record<string, HttpCall | CommandCall> = service.calls;
  const names = Object.keys(calls);
  if (service.model === "http") checkUrl(service.url, complain);
  if (names.length === 0) complain(["calls"], "it needs at least one call");
  for (const [name, call] of Object.entries(calls)) {
    const fail = (key: string, message: string) => complain(["calls", name, key], message);
    const both = call.fail.find((code) => call.accept.includes(code));
    if (both !== undefined) fail("fail", `${both} is under accept too`);
    if ("path" in call && !call.path.startsWith("/")) fail("path", "it must begin with /");
    if ("run" in call && placesIn({ ...call, run: [call.run[0]] }).length > 0) {
      fail("run", "a {value} cannot choose the program. Write a list: [program, argument, …]");
    }
    const [typo] = /\{\w+:brace\}/.exec("run" in call ? call.run.join(" ") : "") ?? [];
    if (typo) fail("run", `write ${typo.replace("}", "s}")}`);
    if (call.safe === undefined) continue;
    call.safe = findName(call.safe, names) ??
      fail("safe", `no call "${call.safe}". ${suggest(call.safe, names)}`);
    if (call.safe === name) fail("safe", "name another call, which switches off");
    if (calls[call.safe].safe) fail("safe", `${call.safe} has a safe call too, so it switches on`);
    const [place] = placesIn(calls[call.safe]);
    if (place) {
      fail(
        "safe",
        `${call.safe} needs {${place}}, and safe state has no values to give. ` +
          "Write a pair of calls for each output",
      );
    }
  }
}

/** Checks `after`, and gives each of its calls the bench's own letter case. */
export function checkAfter({ devices, after = [] }: Bench, source: Source): void {
  for (const [i, entry] of after.entries()) {
    const complain = (message: string) => reject(source, ["after", i, "call"], message);
    const [typed, typedCall] = entry.call.split(/\.(.*)/);
    if (!typedCall) complain(`"${entry.call}" should read like mes.report`);
    const device = findName(typed, Object.keys(devices)) ??
      complain(`no device "${typed}". ${suggest(typed, Object.keys(devices))}`);
    const service = devices[device];
    if (!isService(service)) {
      return complain(`${device} is a ${service.model}. Name an http or a command device`);
    }
    const names = Object.keys(service.calls);
    const name = findName(typedCall, names) ??
      complain(`${device} has no call "${typedCall}". ${suggest(typedCall, names)}`);
    const call = service.calls[name];
    entry.call = `${device}.${name}`;
    if (call.safe) complain(`${entry.call} switches something on, and safe state is over by then`);
    const place = placesIn(call).find((one) => !AFTER_VALUES.includes(one));
    if (place) {
      complain(`${entry.call} needs {${place}}, and after has only {serial}, {verdict} and {id}`);
    }
  }
}
