// Where a service's calls go: to the real thing, or to a simulation.
import { RunError } from "../../base/errors.ts";
import { lazy } from "../../base/lazy.ts";
import type { Bench } from "../schema.ts";
import type { CommandReply, HttpReply, Occasion } from "./call.ts";
import type * as Command from "./command.ts";
import type * as Http from "./http.ts";
import { Secrets } from "./secrets.ts";
import type { Service } from "./service.ts";
import { NOT_STORED } from "./stored_bench.ts";

/**
 * Makes a call of a service, both by the bench's names. Gives a reply whatever its status.
 * `timeout` replaces that of an `http` call.
 */
export type Outside = (
  device: string,
  call: string,
  occasion: Omit<Occasion, "secrets"> & { signal: AbortSignal; timeout?: number },
) => Promise<HttpReply | CommandReply>;

/** The servers and programs that a bench names. */
export function realOutside(bench: Bench): Outside {
  const { devices, folder } = bench;
  return async (device, call, given) => {
    const service = devices[device] as Service;
    const occasion = { ...given, secrets: new Secrets().learn(bench) };
    const lacking = (what: string) =>
      new RunError("refused", `${given.label} needs ${what}, which only the bench file has`);
    if (service.model === "http") {
      if (Object.values(service.headers).includes(NOT_STORED)) throw lacking("its headers");
      const { sendHttp } = await lazy<typeof Http>(import.meta.resolve("./http.ts"));
      const { timeout = service.calls[call].timeout } = given;
      return await sendHttp(service, { ...service.calls[call], timeout }, occasion);
    }
    if (folder === undefined) throw lacking("a folder to run in");
    const { runCommand } = await lazy<typeof Command>(import.meta.resolve("./command.ts"));
    return await runCommand(service, service.calls[call], { ...occasion, folder });
  };
}
