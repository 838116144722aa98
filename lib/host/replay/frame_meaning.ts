// What a frame says, for a person.
import { hexNumber, toLatin1 } from "../../base/bytes.ts";
import { show } from "../../base/words.ts";
import { protocolOf } from "../../bench/validate.ts";
import type { DeviceSettings } from "../../bench/instruments/instrument.ts";
import { instrumentOf } from "../../bench/instruments/models.ts";
import { refusalOf, unpackWords } from "../../line/protocol/modbus_pdu.ts";
import { parseOrder } from "../../line/protocol/modbus_server.ts";
import { framingOf } from "../../bench/drivers/device_link.ts";

const TABLE_NAMES = {
  coil: "coil",
  discrete: "input bit",
  holding: "holding register",
  input: "input register",
};

function requestMeaning(pdu: Uint8Array, device: DeviceSettings): string {
  const order = parseOrder(pdu);
  if (order.does === "loop back") return "loop back";
  const name = instrumentOf(device.model).registerName?.(order.table, order.start, device);
  const place = `${TABLE_NAMES[order.table]} ${hexNumber(order.start, 4)}${
    name ? ` (${name})` : ""
  }`;
  return order.does === "read"
    ? `read ${order.quantity} from ${place}`
    : `write ${order.values.join(", ")} to ${place}`;
}

function replyMeaning(pdu: Uint8Array, device: DeviceSettings): string {
  const [fn] = pdu;
  if (fn & 0x80) return refusalOf(pdu[1], instrumentOf(device.model).exceptions).text;
  if (fn > 4) return "acknowledged";
  const data = pdu.subarray(2);
  if (fn > 2) return `values ${unpackWords(data).join(", ")}`;
  return `bits ${
    [...data].map((byte) => [...byte.toString(2).padStart(8, "0")].reverse().join("")).join(" ")
  }`;
}

/** The meaning of bytes that are exactly one frame, or `undefined` if they are not. */
export function frameMeaning(
  bytes: Uint8Array,
  direction: "sent" | "received",
  device: DeviceSettings,
  converts: boolean,
): string | undefined {
  if (protocolOf(device) === "wisco") {
    return bytes.at(-1) === 0x0d ? show(toLatin1(bytes.subarray(0, -1))) : undefined;
  }
  const envelope = framingOf(device, converts).unwrap(bytes);
  if (!envelope) return undefined;
  try {
    const meaning = (direction === "sent" ? requestMeaning : replyMeaning)(envelope.pdu, device);
    if (envelope.address === device.address) return meaning;
    return `${envelope.address === 0 ? "broadcast" : `address ${envelope.address}`}: ${meaning}`;
  } catch {
    return undefined;
  }
}
