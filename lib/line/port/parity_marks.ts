import { DAMAGED, type PortListener } from "./port.ts";

const MARK = 0xff;

/**
 * Reads a terminal that has PARMRK set. Linux gives a damaged character X as FF 00 X, and a sound
 * FF as FF FF. A read may end inside either.
 */
export function unmarking(listener: PortListener): PortListener {
  let state: "plain" | "marked" | "damaged" = "plain";
  return {
    data(bytes) {
      const characters = [];
      let damaged = false;
      for (const byte of bytes) {
        if (state === "plain" && byte === MARK) state = "marked";
        else if (state === "marked" && byte === 0) state = "damaged";
        else {
          const sound = state === "plain" || state === "marked" && byte === MARK;
          characters.push(sound ? byte : DAMAGED);
          damaged ||= !sound;
          state = "plain";
        }
      }
      if (damaged) listener.damaged?.();
      if (characters.length > 0) listener.data(new Uint8Array(characters));
    },
    lost: (reason) => listener.lost(reason),
  };
}
