// A failed transaction in words: the device, the request, the bytes seen and the likely cause.
import { toHex } from "../../base/bytes.ts";
import { LineDoubt, RunError } from "../../base/errors.ts";
import { count } from "../../base/words.ts";
import { parseGateway } from "../port/tcp_port.ts";
import type { Refusal, Request } from "../protocol/request.ts";
import type { Reception } from "./reception.ts";
import type { BusSettings } from "./transport.ts";

interface Context {
  peer: { label: string };
  request: Request<unknown>;
  action(): string;
  settings: BusSettings;
}

/** A device's own "no", with its code for drivers that can do without. */
export class DeviceRefusal extends RunError {
  readonly code: number;
  /** A gateway sent it, because it has no route to the device. */
  readonly noRoute: boolean;

  constructor({ code, undecided, noRoute = false }: Refusal, message: string) {
    super("exception", message, undecided ? "retry" : undefined);
    this.code = code;
    this.noRoute = noRoute;
  }
}

const SHOWN_BYTES = 40;
const SHARED_ADDRESS = "Two devices may share this address: connect them one at a time and run: " +
  "loopcheck commission";

function exchange({ request }: Context, bytes: Uint8Array): string {
  const more = bytes.length > SHOWN_BYTES ? " …" : "";
  const received = bytes.length ? toHex(bytes.subarray(0, SHOWN_BYTES)) + more : "nothing";
  return `  sent ${toHex(request.frame)}, received ${received}`;
}

const UNKNOWN_OUTCOME =
  "  Outcome unknown: the write may have landed, and only its acknowledgement been lost";

function gatewayCause({ request, settings }: Context, converts: boolean): string {
  const advice = "Check the device's power and address, and the gateway's serial settings";
  if (converts) {
    const raw = settings.port.replace(/^modbus-/i, "").replace(/(?<!:\d+\/?)\/?$/, ":502");
    return `${advice}. If the gateway passes serial frames on as they are, use ${raw}`;
  }
  return request.replyAddress === undefined
    ? `${advice}. The gateway must pass serial frames on as they are, and not convert Modbus TCP`
    : `${advice}. If the gateway converts Modbus TCP, use modbus-${settings.port}`;
}

function likelyCause(context: Context, heard: Reception<unknown>[], echoes?: boolean): string {
  const { request, settings } = context;
  const timedOut = heard.findLast((reception) => reception.gatewayTimeout)?.gatewayTimeout;
  if (timedOut) {
    return `The gateway sent ${timedOut.text}. Check the device's power and address, and the ` +
      "gateway's serial settings and time-out";
  }
  if (heard.every((reception) => request.damaged(reception.bytes))) {
    return `Every reply was damaged. Check the termination and shielding. ${SHARED_ADDRESS}`;
  }
  if (echoes && !heard.some((reception) => reception.echoed)) {
    return "The adapter's echo of the request is missing. If it has none, set echo: auto";
  }
  const gateway = parseGateway(settings.port);
  if (gateway) return gatewayCause(context, gateway.converts);
  if (heard.some((reception) => reception.count > 0)) {
    return `Check the baud rate (${settings.baud}), the parity (${settings.parity}) and the ` +
      "termination, and that no other master is on the bus";
  }
  return `Check power, the A/B wires and the baud rate (${settings.baud}), or run: loopcheck scan`;
}

/** No try brought a sound reply. */
export function unanswered(
  context: Context,
  heard: Reception<unknown>[],
  timeout: number,
  echoes?: boolean,
): RunError {
  const noisy = heard.findLast((reception) => reception.count > 0 && !reception.gatewayTimeout);
  const shown = noisy ?? heard.at(-1)!;
  const lines = [
    `${context.peer.label} ${noisy ? "gave no sound answer to" : "did not answer"} ` +
    `"${context.action()}": ${count(heard.length, "try", "tries")}, ${timeout} ms each`,
    exchange(context, shown.bytes) + (shown.echoed ? " after the adapter's echo" : ""),
    `  ${likelyCause(context, heard, echoes)}`,
  ];
  if (context.request.effect !== "read") lines.push(UNKNOWN_OUTCOME);
  return new RunError(noisy ? "bad-reply" : "no-reply", lines.join("\n"));
}

/** A reply came, but an earlier request is owed one like it, and this one cannot be sent again. */
export function unattributable(context: Context, reception: Reception<unknown>): RunError {
  const lines = [
    `${context.peer.label}, "${context.action()}": the reply may be an earlier request's`,
    exchange(context, reception.bytes),
    "  If the device is slow, raise the bus's timeout",
  ];
  if (context.request.effect !== "read") lines.push(UNKNOWN_OUTCOME);
  return new LineDoubt("bad-reply", lines.join("\n"));
}

/** The device answered, and said no. */
export function refused(
  context: Context,
  refusal: Refusal,
  reception: Reception<unknown>,
): DeviceRefusal {
  return new DeviceRefusal(
    refusal,
    `${context.peer.label} refused "${context.action()}": ${refusal.text}\n` +
      exchange(context, reception.bytes),
  );
}

/** One request brought two replies. */
export function sharedAddress(context: Context, bytes: Uint8Array): string {
  return `${context.peer.label} answered "${context.action()}" twice\n` +
    `${exchange(context, bytes)}\n  ${SHARED_ADDRESS}`;
}

/** With `echo: false`, an echo would be taken for the acknowledgement of a write. */
export function echoDenied(context: Context): RunError {
  return new LineDoubt(
    "bad-reply",
    `${context.peer.label}, "${context.action()}": the adapter echoes requests, but the bench ` +
      "file says echo: false. Set echo: auto",
  );
}
