// Runs under Wine. It prints our DCBs beside those that kernel32 builds from a MODE command's words.
import { wide } from "../../../lib/line/port/kernel32.ts";
import { fillDcb } from "../../../lib/line/port/windows_dcb.ts";

const { symbols: { BuildCommDCBW } } = Deno.dlopen("kernel32.dll", {
  BuildCommDCBW: { parameters: ["buffer", "buffer"], result: "i32" },
});

for (
  const [baud, parity, stopBits, keys = {}, words = "data=8 dtr=on rts=on"] of [
    [9600, "even", 1],
    [19200, "odd", 2],
    [115200, "none", 1],
    [9600, "even", 1, { dataBits: 7 }, "data=7 dtr=on rts=on"],
    [9600, "none", 1, { dtr: "off" }, "data=8 dtr=off rts=on"],
    [9600, "none", 1, { rts: "off" }, "data=8 dtr=on rts=off"],
  ]
) {
  const [ours, theirs] = [new Uint8Array(28), new Uint8Array(28)];
  fillDcb(new DataView(ours.buffer), { port: "", baud, parity, stopBits, ...keys });
  // BuildCommDCB leaves fBinary, fParity and fErrorChar as it finds them.
  theirs.set(parity === "none" ? [1, 0] : [3, 4], 8);
  BuildCommDCBW(
    wide(`baud=${baud} parity=${parity[0]} stop=${stopBits} ${words}`),
    theirs,
  );
  const [a, b] = [ours, theirs].map((dcb) => dcb.subarray(4, 21).toHex());
  console.log(JSON.stringify({ ours: a, theirs: b }));
}
