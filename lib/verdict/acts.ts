import type { RunEvent } from "./events.ts";
import { judge } from "./judge.ts";
import type { Ledger } from "./ledger.ts";
import type { Message } from "./messages.ts";

/** A message that tells of something that the sequence did. */
export type Act = Exclude<Message, { type: "idle" | "loaded" | "unloadable" | "piece" }>;

/** The event for something that a sequence did. A measurement is judged here, by the host. */
export function eventOf(
  act: Act,
  at: number,
  { rows, steps }: Pick<Ledger, "rows" | "steps">,
  oldRules = false,
): RunEvent {
  if (act.type !== "measure") return { ...act, at };
  const { name, sample, limits, step, where } = act;
  const [row] = rows.find(name, steps.get(step)?.names ?? []);
  return {
    type: "measure",
    at,
    step,
    name,
    ...judge(sample, limits, row?.bounds, oldRules),
    where,
  };
}
