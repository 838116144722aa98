import assert from "node:assert/strict";
import { intolerant } from "../../../lib/line/port/intolerant_port.ts";
import { realPort } from "../../../lib/line/port/open_port.ts";
import { unmarking } from "../../../lib/line/port/parity_marks.ts";
import { transferTime } from "../../../lib/line/port/port.ts";
import { openPty } from "../../../lib/line/port/pty.ts";
import { markSimulated } from "../../../lib/line/port/simulated_ports.ts";
import { dcbMismatch, fillDcb } from "../../../lib/line/port/windows_dcb.ts";
import { until } from "../../support/cli.ts";

const PLAIN = { port: "", baud: 9600, parity: "none", stopBits: 1 };
const DEAF = { data() {}, lost() {} };

Deno.test("a 7E1 character takes ten bits on the line", () => {
  assert.equal(transferTime({ ...PLAIN, dataBits: 7, parity: "even" }, 960), 1000);
  assert.equal(transferTime({ ...PLAIN, parity: "even" }, 960), 1100);
});

Deno.test("marks of bad parity are read wherever the reads cut them", () => {
  // From termios(3): 31, a sound FF, 00, a damaged 32, a damaged FF, a break, 33.
  const marked = Uint8Array.fromHex("31ffff00ff0032ff00ffff000033");
  for (let cuts = 0; cuts < 2 ** (marked.length - 1); cuts++) {
    let heard = "", notices = 0, start = 0;
    const reader = unmarking({ data: (bytes) => heard += bytes.toHex(), damaged: () => notices++ });
    for (let end = 1; end <= marked.length; end++) {
      if (end === marked.length || cuts >> (end - 1) & 1) {
        reader.data(marked.slice(start, start = end));
      }
    }
    assert.equal(heard, "31ff00ffffff33");
    assert.ok(notices > 0);
  }
  unmarking({ data() {}, damaged: assert.fail }).data(Uint8Array.of(0xff, 0xff, 0));
});

Deno.test("a line with no checksums hears nothing of a piece with bad parity", async () => {
  const news = [];
  await intolerant((listener) => {
    const reader = unmarking(listener);
    for (const piece of ["31", "32ff0033340a", "35"]) reader.data(Uint8Array.fromHex(piece));
  })({ data: (bytes) => news.push(bytes.toHex()), lost: (why) => news.push(why) });
  assert.match(news.join("|"), /^31\|a character came with bad parity[^|]*$/);
});

Deno.test("a pty refuses what it cannot do, unless twins are served on it", async () => {
  const heard = [];
  const pty = openPty({ ...DEAF, data: (bytes) => heard.push(...bytes) });
  const open = (keys) => realPort({ ...PLAIN, port: pty.path, ...keys })(DEAF);
  await assert.rejects(open({ dataBits: 7 }), /refused 7 data bits/);
  await assert.rejects(open({ rts: "rs485" }), /refused rts: rs485/);
  await assert.rejects(open({ dtr: "off" }), /refused dtr: off/);

  using _mark = await markSimulated(pty.path);
  const port = await open({ dataBits: 7, parity: "even", rts: "rs485", dtr: "off" });
  assert.throws(() => port.write(new TextEncoder().encode("a»b")), /7 cannot carry the byte 0xc2/);
  port.write(Uint8Array.of(0x7f));
  await until(() => heard.length > 0);
  assert.deepEqual(heard, [0x7f]);
  await port.close();
  await pty.close();
});

Deno.test("RS-485 and RTS/CTS set the bits that winbase.h gives them", () => {
  const dcb = new DataView(new ArrayBuffer(28));
  for (const [rts, flags] of [["rs485", 0x3011], ["handshake", 0x2015]]) {
    fillDcb(dcb, { ...PLAIN, rts });
    assert.equal(dcb.getUint32(8, true), flags);
  }
});

Deno.test("a Windows driver that drops a setting is found out", () => {
  const dcb = new DataView(new ArrayBuffer(28));
  fillDcb(dcb, PLAIN);
  assert.equal(dcbMismatch(dcb, { ...PLAIN, rts: "on", dtr: "on" }), undefined);
  assert.match(dcbMismatch(dcb, { ...PLAIN, dataBits: 7 }), /refused 7 data bits/);
  assert.match(dcbMismatch(dcb, { ...PLAIN, rts: "rs485" }), /refused rts: rs485/);
  assert.match(dcbMismatch(dcb, { ...PLAIN, rts: "handshake" }), /refused rts: handshake/);
  assert.match(dcbMismatch(dcb, { ...PLAIN, dtr: "off" }), /refused dtr: off/);
});
