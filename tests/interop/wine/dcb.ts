// Runs under Wine. It prints our DCBs beside those that kernel32 builds from a MODE command's words.
import { wide } from "../../../lib/line/port/kernel32.ts";
import { fillDcb } from "../../../lib/line/port/windows_dcb.ts";

const { symbols: { BuildCommDCBW } } = Deno.dlopen("kernel32.dll", {
  BuildCommDCBW: { parameters: ["buffer", "buffer"], result: "i32" },
});

for (
  const [baud, parity, stopBits] of [[9600, "even", 1], [19200, "odd", 2], [115200, "none", 1]]
) {
  const [ours, theirs] = [new Uint8Array(28), new Uint8Array(28)];
  fillDcb(new DataView(ours.buffer), { port: "", baud, parity, stopBits });
  // BuildCommDCB leaves the binary flag as it finds it.
  theirs[8] = 1;
  BuildCommDCBW(
    wide(`baud=${baud} parity=${parity[0]} data=8 stop=${stopBits} dtr=on rts=on`),
    theirs,
  );
  const [a, b] = [ours, theirs].map((dcb) => dcb.subarray(4, 21).toHex());
  console.log(JSON.stringify({ ours: a, theirs: b }));
}
