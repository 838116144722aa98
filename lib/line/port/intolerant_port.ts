import type { PortOpener } from "./port.ts";

/**
 * For a line with no checksums, where nothing else would notice a damaged character: a pattern
 * would read 12 from what was 1234. Bad parity loses the port, and none of those bytes are heard.
 */
export function intolerant(open: PortOpener): PortOpener {
  return (listener) => {
    let lost = false;
    const lose = (reason: string) => {
      if (lost) return;
      lost = true;
      listener.lost(reason);
    };
    return open({
      data: (bytes) => lost || listener.data(bytes),
      damaged: () =>
        lose("a character came with bad parity. Check baud, dataBits, parity and the cable"),
      lost: lose,
    });
  };
}
