import type * as Net from "node:net";
import { reasonOf, RunError } from "../../base/errors.ts";
import { lazy } from "../../base/lazy.ts";
import type { Port, PortListener } from "./port.ts";

const CONNECT_TIMEOUT = 3000;
/** An idle connection is probed after this long. `Deno.connect` cannot do better than two hours. */
const KEEP_ALIVE = 10_000;
/** A connection that takes no more bytes is closed after this long, with some unsent. */
const LONGEST_FLUSH = 500;

const REASONS: Record<string, string> = {
  ECONNREFUSED: "Connection refused",
  ECONNRESET: "Connection reset by peer",
  EHOSTUNREACH: "No route to host",
  ENETUNREACH: "Network is unreachable",
  ENOTFOUND: "no such host",
  EAI_AGAIN: "the host's name cannot be looked up",
  EPIPE: "Broken pipe",
  ETIMEDOUT: "Connection timed out",
};

/** A gateway's address. `converts` is true for Modbus TCP, and false for serial frames as they are. */
export interface Gateway {
  hostname: string;
  port: number;
  converts: boolean;
}

/** Reads `tcp://host:port` or `modbus-tcp://host[:502]`. Anything else gives `undefined`. */
export function parseGateway(name: string): Gateway | undefined {
  const match = /^(modbus-)?tcp:\/\/(?:\[([\da-f:.]+)\]|([\w.-]+))(?::(\d+))?\/?$/i.exec(name);
  if (!match) return undefined;
  const converts = match[1] !== undefined;
  const port = Number(match[4] ?? (converts ? 502 : 0));
  return port >= 1 && port <= 65535
    ? { hostname: match[2] ?? match[3], port, converts }
    : undefined;
}

/** A port on an open connection, which it owns. */
export function connectionPort(connection: Deno.TcpConn, listener: PortListener): Port {
  let open = true;
  let writes = Promise.resolve();
  const end = (reason?: string) => {
    if (!open) return;
    open = false;
    connection.close();
    if (reason) listener.lost(reason);
  };
  const read = async () => {
    const buffer = new Uint8Array(4096);
    for (let size; (size = await connection.read(buffer)) !== null;) {
      listener.data(buffer.slice(0, size));
    }
    end("the other end closed the connection");
  };
  connection.setNoDelay(true);
  const reader = read().catch((error) => end(reasonOf(error)));
  return {
    write(bytes) {
      writes = writes.then(async () => {
        for (let sent = 0; sent < bytes.length;) {
          sent += await connection.write(bytes.subarray(sent));
        }
      }).catch((error) => end(reasonOf(error)));
    },
    close() {
      end();
      return reader;
    },
  };
}

function socketReason(error: Error & { code?: string }): string {
  return REASONS[error.code ?? ""] ?? (error.message || String(error.code));
}

function socketPort(socket: Net.Socket, listener: PortListener): Port {
  let open = true;
  const closed = new Promise<void>((resolve) => socket.once("close", () => resolve()));
  const end = (reason?: string) => {
    if (!open) return;
    open = false;
    socket.destroy();
    if (reason) listener.lost(reason);
  };
  socket.setNoDelay(true);
  socket.setKeepAlive(true, KEEP_ALIVE);
  socket.on("data", (bytes: Uint8Array) => open && listener.data(new Uint8Array(bytes)));
  socket.on("error", (error) => end(socketReason(error)));
  socket.on("end", () => end("the other end closed the connection"));
  return {
    write: (bytes) => void socket.write(bytes),
    close(abort) {
      if (abort && open) {
        open = false;
        socket.resetAndDestroy();
      } else if (!open || socket.writableLength === 0) end();
      else {
        // What was written may await no reply, and must leave all the same.
        open = false;
        const timer = setTimeout(() => socket.destroy(), LONGEST_FLUSH);
        socket.once("close", () => clearTimeout(timer));
        socket.end(() => socket.destroy());
      }
      return closed;
    },
  };
}

/** Connects to a gateway. */
export async function openGateway(
  name: string,
  { hostname, port }: Gateway,
  listener: PortListener,
): Promise<Port> {
  const socket = (await lazy<typeof Net>("node:net")).connect({ host: hostname, port });
  const { promise: failure, resolve } = Promise.withResolvers<string | undefined>();
  const timer = setTimeout(resolve, CONNECT_TIMEOUT, `no answer in ${CONNECT_TIMEOUT / 1000} s`);
  socket.once("connect", () => resolve(undefined));
  socket.on("error", (error) => resolve(socketReason(error)));
  const reason = await failure;
  clearTimeout(timer);
  if (reason === undefined) return socketPort(socket, listener);
  socket.destroy();
  throw new RunError(
    "port",
    `cannot connect to ${name}: ${reason}. Check the gateway's power, address and port`,
  );
}
