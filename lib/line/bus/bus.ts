import { fromHex } from "../../base/bytes.ts";
import { RunError } from "../../base/errors.ts";
import { asSentence } from "../../base/words.ts";
import { transferTime } from "../port/port.ts";
import { parseGateway } from "../port/tcp_port.ts";
import type { Request } from "../protocol/request.ts";
import { echoDenied, refused, sharedAddress, unanswered, unattributable } from "./complaints.ts";
import { Reception } from "./reception.ts";
import {
  type BusSettings,
  type Ending,
  type LineEvent,
  MOST_DEBTS,
  standardGap,
  type Transport,
} from "./transport.ts";
import type { Turn } from "./turn.ts";

/** Raised whenever the same calls could put other bytes on the line, or read them otherwise. */
export const BUS_REVISION = 2;

/** Devices carry out a broadcast in silence; this is how long they get. */
const BROADCAST_PAUSE = 100;
/** Safe state's first try waits no longer, so that a dead device cannot hold up a live one. */
const QUICK_TIMEOUT = 120;
/** A busy device is left alone for this long. */
const BUSY_PAUSE = 50;
/** A doubted reply begins the count of tries afresh, and there are at least so many. */
const TRIES_AFTER_DOUBT = 3;
/** A turn does not know how long its reply is, and allows time on the line for up to so many bytes. */
const LONGEST_REPLY = 4096;

/**
 * How well a device's line carried one run.
 * @internal
 */
export interface LineHealth {
  transactions: number;
  retries: number;
  timeouts: number;
  badChecksums: number;
  strayBytes: number;
}

/** The device at the other end of a transaction. */
export interface Peer {
  /** `meter (cdaq1416, address 2 on /dev/ttyUSB0)`. */
  label: string;
  /** Quiet before a request, where it needs more than its bus gives. */
  gap?: number;
  /** Quiet after its reply, before a request to any device. */
  quietAfter?: number;
  /** Added to the bus's time-out, for a device that is slow by design. */
  extraTime?: number;
  health: LineHealth;
  observe(event: LineEvent): void;
}

/** `quick` and `urgent` are for safe state: `quick` is one short try, `urgent` has its retries. */
export type Priority = "normal" | "urgent" | "quick";

/** How a transaction is to be made. */
export interface Terms {
  /** What the request is for, in words, for a complaint. */
  action(): string;
  priority: Priority;
  /** Most likely nobody is there, as in a scan: silence leaves no debt, and the connection stays. */
  searching?: boolean;
  /** The device is a unit that may have no power, or be booting. A silent read is not tried again. */
  tentative?: boolean;
  /** Throws if no further try may be sent. */
  proceed(): void;
  pause(ms: number): Promise<void>;
  /** Says that the line, and not the device, has made the transaction late. */
  heldUp(): void;
}

function isTentative({ effect }: Request<unknown>, { tentative, priority }: Terms): boolean {
  return Boolean(tentative) && (effect === "read" || priority === "quick");
}

/** Adds to the message of a lost port that a write may have been carried out. */
function inDoubt(message: string, { effect }: { effect: string }): string {
  if (effect === "read") return message;
  return `${asSentence(message)} The outcome of the write is unknown.`;
}

/** One run's use of a transport: retries, the echo, and errors that name their likely cause. */
export class Bus {
  readonly settings: BusSettings;
  /** Whether frames must be Modbus TCP, for a converting gateway. */
  readonly converts: boolean;
  /** Whether its port is a TCP connection. */
  readonly isRemote: boolean;
  /** Whether the adapter echoes; `undefined` until a reply has shown it. */
  echoes: boolean | undefined;
  /** How many of this run's tries have been the first on a new connection. */
  reconnects = 0;
  #transport: Transport;

  constructor(settings: BusSettings, transport: Transport) {
    const gateway = parseGateway(settings.port);
    this.settings = settings;
    this.converts = gateway?.converts ?? false;
    this.echoes = this.converts ? false : settings.echo === "auto" ? undefined : settings.echo;
    this.#transport = transport;
    this.isRemote = gateway !== undefined;
  }

  /** Until this time, a write that was sent on an earlier TCP connection could undo a later one. */
  get writeLandsBy(): number {
    return this.isRemote && this.#transport.writeLandsBy || -Infinity;
  }

  /** Gives up this run's pending tries. */
  abandon(): void {
    this.#transport.abandon(this);
  }

  /** Takes the line for a device that talks. It starts with nothing kept, and has no echo to find. */
  converse(): void {
    this.echoes = false;
    this.#transport.converse(this);
  }

  /** Drops what a device that talks has said so far. It is about to restart. */
  dropUnasked(): void {
    this.#transport.dropUnasked?.();
  }

  /** Takes one turn. Resolves with whether it was done in time. */
  async talk(peer: Peer, turn: Turn, terms: Terms): Promise<boolean> {
    terms.proceed();
    const send = turn.send?.length ? turn.send : undefined;
    const usual = this.#wait(peer, terms);
    const wait = turn.wait ?? (turn.hear ? usual : 0);
    if (send) peer.health.transactions++;
    try {
      const done = await this.#transport.talk({
        send,
        effect: turn.effect,
        earlier: turn.earlier?.bind(turn),
        hear: turn.hear?.bind(turn),
        maxEarlier: turn.maxEarlier,
        maxHeard: turn.maxHeard,
        reportsIdle: turn.reportsIdle,
        reconnect: turn.reconnect,
        isLogIn: turn.isLogIn,
        owner: this,
        wait: terms.priority === "normal" ? wait : Math.min(wait, usual),
        gap: Math.max(this.settings.gap ?? 0, peer.gap ?? 0, peer.quietAfter ?? 0),
        renewable: this.isRemote,
        drives: terms.priority === "normal" && turn.effect === "write",
        wary: terms.priority === "urgent",
        byteTime: transferTime(this.settings, 1),
        longestReply: send && terms.priority !== "quick" ? LONGEST_REPLY : 0,
        observe(event) {
          if (event.type === "unasked") {
            const discarded = turn.earlier ? 0 : fromHex(event.bytes ?? "").length;
            peer.health.strayBytes += discarded + (event.dropped ?? 0);
            if (event.renewed) terms.heldUp();
          }
          peer.observe(event);
        },
      });
      if (send && !done) peer.health.timeouts++;
      return done;
    } catch (error) {
      if (!(error instanceof RunError) || !this.#isOfLine(error, peer)) throw error;
      const message = `${peer.label}, "${terms.action()}": ${error.message}`;
      throw new RunError(error.kind, error.kind === "port" ? inDoubt(message, turn) : message);
    }
  }

  /** Whether an error is the line's, and does not yet say whose turn it broke off. */
  #isOfLine({ kind, message }: RunError, peer: Peer): boolean {
    return (kind === "port" || kind === "bad-reply") && !message.startsWith(peer.label);
  }

  /** Sends a request until it is answered or its tries are spent. */
  async transact<T>(peer: Peer, request: Request<T>, terms: Terms): Promise<T> {
    const transaction = {};
    let most = terms.priority === "quick" ? 1 : 1 + this.settings.retries;
    const heard: Reception<T>[] = [];
    const context = { peer, request, action: terms.action, settings: this.settings };
    peer.health.transactions++;

    for (let tries = 1, doubts = 0;; tries++) {
      terms.proceed();
      const first = tries + doubts === 1;
      if (!first) {
        peer.health.retries++;
        if (!terms.tentative) terms.heldUp();
      }
      const last = tries >= most || request.effect === "once";
      const reception = new Reception(request, this.echoes);
      heard.push(reception);
      // The tries between keep their connection, on which a slow device may yet answer.
      const reconnect = this.isRemote && !terms.searching &&
        (first || last || terms.priority !== "normal");
      let ending: Ending;
      try {
        ending = await this.#try(peer, request, reception, { transaction, reconnect }, terms);
      } catch (error) {
        if (!(error instanceof RunError) || error.kind !== "port") throw error;
        if (this.isRemote && !last) {
          await terms.pause(this.settings.timeout);
          continue;
        }
        const message = `${peer.label}, "${terms.action()}": ${error.message}`;
        throw new RunError("port", inDoubt(message, request));
      }
      if (request.replyLength === 0) return undefined as T;
      if (ending === "doubted") {
        peer.health.strayBytes += reception.count;
        if (request.effect === "once" || ++doubts > MOST_DEBTS) {
          throw unattributable(context, reception);
        }
        // The device is there, and one debt is settled. A lost reply must not stop the rest from
        // being settled, or a poor line would only ever add to them.
        if (terms.priority === "normal") most = Math.max(most, TRIES_AFTER_DOUBT);
        heard.length = tries = 0;
        continue;
      }
      const { reply, gatewayTimeout } = reception;
      if (!reply || gatewayTimeout) {
        const damaged = !reply && request.damaged(reception.bytes);
        peer.health[damaged ? "badChecksums" : "timeouts"]++;
        if (!damaged && !reply) peer.health.strayBytes += reception.count;
        if (last || first && isTentative(request, terms)) {
          throw unanswered(context, heard, this.#wait(peer, terms), this.echoes);
        }
        continue;
      }
      peer.health.strayBytes += reception.extra;
      if (reception.echoed && this.settings.echo === false) throw echoDenied(context);
      if (reception.echoed) this.echoes = true;
      else if (this.echoes === undefined && !reception.mayHaveEchoed) this.echoes = false;
      // After a retry, or in a hurry, the second reply may be an earlier request's.
      if (first && terms.priority === "normal" && reception.doubled) {
        throw new RunError("bad-reply", sharedAddress(context, reception.bytes));
      }
      if (doubts > 0 && terms.priority === "normal" && isTentative(request, terms)) {
        // It has booted. A usual read waits out what is still owed, so that no later call has to.
        return await this.transact(peer, request, { ...terms, tentative: false, heldUp() {} });
      }
      if ("value" in reply) return reply.value;
      // A busy device did nothing, so even a reset may be asked for again.
      if (!reply.refusal.busy || tries >= most) throw refused(context, reply.refusal, reception);
      await terms.pause(BUSY_PAUSE);
    }
  }

  #wait(peer: Peer, terms: Terms): number {
    const timeout = this.settings.timeout + (peer.extraTime ?? 0);
    return terms.priority === "quick" ? Math.min(timeout, QUICK_TIMEOUT) : timeout;
  }

  #try<T>(
    peer: Peer,
    request: Request<T>,
    reception: Reception<T>,
    turn: { transaction: object; reconnect: boolean },
    terms: Terms,
  ): Promise<Ending> {
    const { settings } = this;
    const broadcast = request.replyLength === 0;
    const transfer = transferTime(settings, request.frame.length + request.replyLength);
    const gap = settings.gap ?? (this.converts ? 0 : standardGap(settings.baud));
    const patience = transfer + settings.timeout + (peer.extraTime ?? 0);
    const address = request.replyAddress?.toString();
    return this.#transport.send({
      frame: request.frame,
      transaction: turn.transaction,
      reconnect: turn.reconnect,
      owner: this,
      urgent: terms.priority !== "normal",
      tentative: isTentative(request, terms),
      gap: Math.max(gap, peer.gap ?? 0),
      quietAfter: Math.max(peer.quietAfter ?? 0, peer.gap ?? 0),
      transferTime: transfer,
      wait: broadcast ? BROADCAST_PAUSE : this.#wait(peer, terms),
      lateUntil: broadcast ? 0 : 2 * patience,
      claim: broadcast || terms.searching ? undefined : {
        request,
        voice: address ?? "no address",
        device: address ?? peer.label,
        echoes: this.echoes !== false,
        patience,
        // A gateway that has given up on a request passes its reply on under the next one's number.
        find: (bytes) => (request.numbered ?? request).find(bytes),
        crowded: () => reception.extra > 0,
        unheard: () => reception.gatewayTimeout !== undefined,
      },
      heldUp: () => terms.heldUp(),
      accept: (piece) => reception.accept(piece),
      secondReply: (bytes) =>
        request.find(bytes) &&
        sharedAddress({ peer, request, action: terms.action, settings }, bytes),
      observe: (event) => {
        if (event.type === "sent" && event.renewed) this.reconnects++;
        if (event.type === "stray") peer.health.strayBytes += event.count;
        peer.observe(event);
      },
    });
  }
}
