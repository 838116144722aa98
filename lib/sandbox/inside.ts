// Which `t.waitUntil` or `t.expectError` the running code is the function of.
import { AsyncLocalStorage } from "node:async_hooks";
import type { Cause } from "../base/errors.ts";
import type { Scope } from "./scope.ts";

/** One call of such a function. */
export interface Inside {
  method: "waitUntil" | "expectError";
  scope: Scope;
  isOver?: boolean;
  /** Told of a unit's silence. Says whether the wait can still answer for it. */
  excuse?(cause: Cause): boolean;
}

const storage = new AsyncLocalStorage<Inside>();

/** Runs the function of a `t.waitUntil` or a `t.expectError`. */
export async function runInside<T>(inside: Inside, fn: () => T | Promise<T>): Promise<T> {
  try {
    return await storage.run(inside, async () => await fn());
  } finally {
    inside.isOver = true;
  }
}

/** Work that outlasts the function, or is a step of its own, is not inside it. */
export function insideOf(scope: Scope): Inside | undefined {
  const inside = storage.getStore();
  return inside?.scope === scope && !inside.isOver ? inside : undefined;
}
