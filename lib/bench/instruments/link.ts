import { type Excuse, LineDoubt, type RunError } from "../../base/errors.ts";
import type { Priority } from "../../line/bus/bus.ts";
import type { Gap, Turn } from "../../line/bus/turn.ts";
import type { Query } from "../../line/protocol/modbus_pdu.ts";
import type { Request } from "../../line/protocol/request.ts";

import type { CommandReply, HttpReply, Values } from "../services/call.ts";

export type { Gap, Priority, Turn };

/** A service's reply. `label` names the call in messages: `mes.route`. */
export interface Reached {
  label: string;
  reply: HttpReply | CommandReply;
}

/** A driver's only way to its device, to time and to the bench's rules. */
export interface Link {
  /** One Modbus transaction, in the framing that the device and its bus need. */
  ask<T>(query: Query<T>): Promise<T>;
  /** The same, for a write that can move no output: a filter's setting, say. */
  adjust<T>(query: Query<T>): Promise<T>;
  /** The same, to every device on the bus. */
  broadcast(query: Query<void>): Promise<void>;
  /** How many broadcasts this run has begun on the bus, for any device. */
  broadcasts(): number;
  /** Whether its port is a TCP connection. */
  isRemote(): boolean;
  /** One transaction in any other protocol. */
  send<T>(request: Request<T>): Promise<T>;
  /**
   * One turn with a device that has its line to itself. Nothing is tried again, and the driver
   * decides what a reply is. Gives false if `hear` was not done in time.
   */
  talk(turn: Turn): Promise<boolean>;
  /** One of a service's calls. Nothing is tried again, and the driver judges the status. */
  reach(call: string, values: Values, input?: Uint8Array): Promise<Reached>;
  /** Of the job in hand. `quick` and `urgent` are safe state, whose waits are capped. */
  priority(): Priority;
  pause(ms: number): Promise<void>;
  /**
   * Names the output that the next writes can move, so that safe state follows. A write in a call
   * that has named none of the device's outputs counts as moving them all.
   */
  drive(output: string): Promise<void>;
  /** Likewise before changing something that `Safety.restore` must put back. */
  borrow(): Promise<void>;
  /** Refuses the call unless the bench has `name` under `allow`. `why` ends "because it…". */
  requireAllowed(name: string, why: string): void;
  /** Puts a sentence in the run's result and report, without changing its verdict. */
  warn(message: string): void;
  /** The error for a reply that is sound on the line and makes no sense, or for a failed read-back. */
  doubt(message: string, excuse?: Excuse): RunError;
}

/** Like `link.doubt`, where the line or the bench may be the cause. It never fails a unit. */
export function lineError(link: Link, message: string, excuse?: Excuse): RunError {
  return new LineDoubt("bad-reply", link.doubt(message).message, excuse);
}

/** The error for a device that is not as it was on its last connection. No retry clears it. */
export function stateLost(link: Link, what: string): RunError {
  return lineError(link, `its connection is a new one, so it may have restarted: ${what}`, "none");
}

const ENDS_SESSION = /^(reboot|reset|rst|restart|exit|logout|quit|poweroff|shutdown|halt)$/;
const ONLY_ASKS = /^(show|get|read|last|cat|grep|cause|reason|count(er)?|status|info)$|\?/;

/** Whether a command, or a register's name, asks for a restart or for the end of a session. */
export function endsSession(text: string): boolean {
  const words = text.replace(/(?<=[a-z])(?=[A-Z])/g, " ").toLowerCase().split(/[^a-z?]+/);
  return words.some((word) => ENDS_SESSION.test(word)) &&
    !words.some((word) => ONLY_ASKS.test(word));
}
