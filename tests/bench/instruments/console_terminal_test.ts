// Control functions, prompts, long replies and new connections.
import assert from "node:assert/strict";
import { toHex } from "../../../lib/base/bytes.ts";
import { unit } from "../../support/console.ts";
import { benchOf, simulated } from "../../support/devices.ts";

const SHELL = `prompt: "unit# ", safe: none`;
const TICK = "[00:01] tick\r\nunit# ";

/** The reply must be the same with and without an echo, and wherever its bytes are cut. */
async function assertReply(bytes, reply, keys = SHELL) {
  for (const all of [bytes, `ver\r\n${bytes}`]) {
    for (const pieces of [[all], [...all].map((byte, i) => [5 + i / 10, byte])]) {
      const it = await unit(keys, pieces, "2\r\nunit# ");
      assert.equal(await it.query("ver"), reply, JSON.stringify(all));
    }
  }
}

Deno.test("text that replaces an erased prompt, and a second prompt, are no reply", async () => {
  for (
    const rest of [
      `\x1b[6D\x1b[J${TICK}`,
      `\r\x1b[K${TICK}`,
      `\x1b[2K\r${TICK}`,
      `\x1b[1G\x1b[0K${TICK}\x1b[6D\x1b[J${TICK}`,
      `${"\b \b".repeat(6)}${TICK}`,
      `\r      \r${TICK}`,
      `\r${TICK}`,
      "\r\nunit# ",
      "unit# ",
      `\r\nunit# \x1b[6D\x1b[J${TICK}`,
    ]
  ) await assertReply(`1.4.2\r\nunit# ${rest}`, "1.4.2");
});

Deno.test("a prompt that is drawn again ends no reply, and its log line can be expected", async () => {
  const it = await unit(SHELL, [[100, `\x1b[6D\x1b[J${TICK}`], [300, "1.4.2\r\nunit# "]]);
  await it.says("unit# ");
  assert.equal(await it.query("ver"), "1.4.2");
  await it.says(`\x1b[6D\x1b[J${TICK}`);
  assert.equal(await it.expect("tick"), "[00:01] tick");
});

Deno.test("control functions act as ECMA-48 defines them", async () => {
  for (
    const [bytes, reply] of [
      ["PASS\x1b[4DFAIL", "FAIL"],
      ["testing...\r\x1b[KFAIL", "FAIL"],
      ["10 %\b\b\b\b99", "99 %"],
      ["a\x1b[3Cb", "a   b"],
      ["abcdef\x1b[2G\x1b[2P", "adef"],
      ["ad\x1b[D\x1b[2@bc", "abcd"],
      ["abcd\x1b[3D\x1b[2X", "a  d"],
      ["abcd\x1b[2D\x1b[1K", "d"],
      ["\x1b7PASS\x1b8FAIL", "FAIL"],
      ["one: PASS\r\ntwo: PASS\r\n\x1b[2A\x1b[2Kone: FAIL\r\n", "one: FAIL\r\ntwo: PASS"],
      ["\x1b]0;PASS\x07\x1bPPASS\r\n\x1b\\\x1b_PASS\x1b\\1", "1"],
      ["\x1b[?25l\x1b[38:5:1m\x1b(B\x0f\xc2\x9b0m1\x1b[6n", "1"],
      ["\x1b[1;1Ha\x1b[2;1Hb", "a\nb"],
    ]
  ) await assertReply(`${bytes}\r\nunit# `, reply);
});

Deno.test("promptPattern follows a prompt that shows the folder", async () => {
  const keys = `promptPattern: 'root@unit:\\S*# ?', safe: none`;
  const it = await unit(keys, "cd /tmp\r\nroot@unit:/tmp# ", [
    ..."pwd\r\n/tmp\r\nroot@unit:/tmp# ",
  ]);
  assert.deepEqual([await it.query("cd /tmp"), await it.query("pwd")], ["", "/tmp"]);
  await assertReply("1.4.2root@unit:~# ", "1.4.2", keys);
  const twin = simulated(`model: console, ${keys}, replies: { ver: "1.4" }`);
  assert.equal(await twin.it.query("ver"), "1.4");
  const entry = (pattern) => () =>
    benchOf(`model: console, safe: none, promptPattern: '${pattern}'`);
  assert.throws(entry("("), /promptPattern: invalid regular expression/);
  assert.throws(entry(".*"), /promptPattern: .* empty text/);
});

Deno.test("a long reply is read from its first byte, and lost input is an error", async () => {
  const samples = "\0".repeat(100) + "\xff" + "\x01".repeat(99_899);
  const it = await unit("safe: none", samples);
  await it.send("dump");
  await it.says("");
  const first = new Uint8Array(50_000).fill(1, 101).fill(255, 100, 101);
  assert.equal((await it.readBytes(50_000)).$bytes, toHex(first));
  assert.equal((await it.readBytes(50_000)).$bytes, toHex(first.fill(1)));

  for (const read of [(it) => it.readBytes(1), (it) => it.expect("x")]) {
    const flooded = await unit("safe: none");
    await flooded.says("x".repeat(2 ** 24 + 1));
    await assert.rejects(read(flooded), ({ fails, message }) => !fails && /was lost/.test(message));
  }
});

Deno.test("a busy shell is interrupted for safe state, and the error suggests that", async () => {
  const safe = (more) => `prompt: "unit# ", safe: { send: [heater off], expect: is off${more} }`;
  const busy = await unit(safe(""), "sleep 40\r\n", ...Array(40).fill("heater off\r\n"));
  await busy.send("sleep 40");
  const [{ confirmed, reason }] = await busy.makeSafe();
  assert.ok(!confirmed && reason.includes('add interrupt: "\\x03" to safe'), reason);

  const it = await unit(
    safe(', interrupt: "\\x03"'),
    "sleep 40\r\n",
    "^C\r\nunit# ",
    "heater off\r\nheater is off\r\nunit# ",
  );
  await it.send("sleep 40");
  assert.equal((await it.makeSafe())[0].confirmed, true);
  assert.deepEqual(it.sent, ["sleep 40\n", "\x03", "heater off\n"]);
  assert.throws(() => benchOf(`model: console, ${safe(", interrupt: '\\x03'")}`), /double quotes/);
});

Deno.test("a new connection is an error, unless the sequence asked for a restart", async () => {
  const keys = `${SHELL}, setup: [root]`;
  const it = await unit(keys, "unit# ", "unit# ");
  await it.send("range 10");
  await it.says("");
  it.hangUp();
  await assert.rejects(it.query("leak"), { excuse: "none", message: /may have restarted/ });

  const asked = await unit(keys, "unit# ", "unit# ", "unit# ", "1.4\r\nunit# ");
  await asked.send("reboot");
  await asked.says("");
  asked.hangUp();
  assert.equal(await asked.query("ver"), "1.4");
  assert.deepEqual(asked.sent, ["root\n", "reboot\n", "root\n", "ver\n"]);
});
