import assert from "node:assert/strict";
import { realPort } from "../../../lib/line/port/open_port.ts";
import { openPty } from "../../../lib/line/port/pty.ts";
import { mismatch } from "../../../lib/line/port/termios.ts";
import { until } from "../../support/cli.ts";

const SETTINGS = { baud: 9600, parity: "none", stopBits: 1 };

function collector() {
  const heard = {
    bytes: [],
    losses: [],
    data: (bytes) => heard.bytes.push(...bytes),
    lost: (why) => heard.losses.push(why),
  };
  return heard;
}

async function stty(path, ...args) {
  const { stdout } = await new Deno.Command("stty", { args: ["-F", path, ...args] }).output();
  return new TextDecoder().decode(stdout);
}

Deno.test("all 256 byte values survive both ways, on a terminal that was left cooked", async () => {
  const [near, far] = [collector(), collector()];
  const pty = openPty(far);
  await stty(pty.path, "sane", "ixon", "ixoff");
  const port = await realPort({ ...SETTINGS, port: pty.path, baud: 57600, stopBits: 2 })(near);
  const all = Array.from({ length: 256 }, (_, i) => i);
  port.write(new Uint8Array(all));
  pty.write(new Uint8Array(all));
  await until(() => near.bytes.length >= 256 && far.bytes.length >= 256);
  assert.deepEqual([near.bytes, far.bytes], [all, all]);
  assert.match(await stty(pty.path, "-a"), /speed 57600 baud.* cstopb/s);
  await port.close();
  await pty.close();
});

Deno.test("a port is locked while open, and a closed one steals nothing from the next", async () => {
  const [first, second] = [collector(), collector()];
  const pty = openPty(collector());
  const open = realPort({ ...SETTINGS, port: pty.path });
  const port = await open(first);
  await assert.rejects(open(second), /in use by another program/);
  await port.close();
  const next = await open(second);
  pty.write(new Uint8Array([7]));
  await until(() => second.bytes.length > 0);
  assert.deepEqual(first.bytes, []);
  await pty.close();
  await until(() => second.losses.length > 0);
  await next.close();
});

Deno.test("a port that cannot be opened says why", async () => {
  const open = (port, os) => realPort({ ...SETTINGS, port }, os)(collector());
  await assert.rejects(open("/dev/loopcheck-no-such-port"), /no such port.*loopcheck ports/);
  const file = Deno.makeTempFileSync();
  await assert.rejects(open(file), /not a serial port/);
  await assert.rejects(open(file, "darwin"), /not supported on macOS/);
  Deno.removeSync(file);
});

Deno.test("settings that a driver ignores are reported", async () => {
  // A pty drops parity, just as such a driver does.
  const pty = openPty(collector());
  await assert.rejects(
    realPort({ ...SETTINGS, port: pty.path, parity: "even" })(collector()),
    /parity none when asked for even/,
  );
  await pty.close();
  assert.match(
    mismatch({ ...SETTINGS, baud: 115200 }, 0x30, 9600),
    /9600 baud when asked for 115200/,
  );
  assert.equal(mismatch({ ...SETTINGS, baud: 115200, parity: "odd" }, 0x330, 115384), undefined);
});
