import type { Random } from "../../base/random.ts";
import type { Framing } from "../../line/protocol/modbus_framing.ts";
import { answerPdu, type Handler, ModbusException } from "../../line/protocol/modbus_server.ts";

/** Answers a frame as a Modbus device does: only a sound one, and only at its own address. */
export function answerModbus(
  frame: Uint8Array,
  framing: Framing,
  address: number,
  handle: Handler,
): Uint8Array | undefined {
  const request = framing.unwrap(frame);
  if (!request || (request.address !== address && request.address !== 0)) return undefined;
  const pdu = answerPdu(request.pdu, handle);
  return request.address !== address ? undefined : framing.wrap({ ...request, pdu });
}

/** Refuses a request with a Modbus exception. */
export function exception(code: number): never {
  throw new ModbusException(code);
}

export const ILLEGAL_FUNCTION = 1;
export const ILLEGAL_ADDRESS = 2;
export const ILLEGAL_VALUE = 3;

/** Noise within ±`size`, most of it near zero. */
export function noise(random: Random, size: number): number {
  return (random() - random()) * size;
}

/** The terminal names `"1"` to `"n"`, each after a prefix. */
export function numbered(n: number, prefix = ""): string[] {
  return Array.from({ length: n }, (_, i) => `${prefix}${i + 1}`);
}
