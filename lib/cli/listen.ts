// What `station` and `dashboard` share: where they listen.
import { reasonOf, UsageError } from "../base/errors.ts";
import { TOKEN_VARIABLE } from "../web/server/access.ts";
import type { Flag } from "./command.ts";

export const DEFAULT_HOST = "127.0.0.1";

/** `--host` and `--port`. */
export function listenFlags(port: number): Record<"host" | "port", Flag & { value: string }> {
  return {
    host: {
      value: "ADDRESS",
      help: `The address to listen on (default: ${DEFAULT_HOST}). See also ${TOKEN_VARIABLE}`,
    },
    port: { value: "NUMBER", help: `The page's port (default: ${port}). 0 picks a free port` },
  };
}

/** Serves until the process ends, and gives the address. */
export function listen(hostname: string, port: number, handler: Deno.ServeHandler): string {
  try {
    const { addr } = Deno.serve({ hostname, port, onListen() {} }, handler);
    return `http://${hostname.includes(":") ? `[${hostname}]` : hostname}:${addr.port}/`;
  } catch (error) {
    throw new UsageError(
      `cannot listen on ${hostname}:${port}: ${reasonOf(error)}. See --host and --port`,
    );
  }
}
