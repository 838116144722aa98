// Our own echo matches nothing, however it comes back. The shells' bytes were captured from bash 5.2
// and BusyBox 1.35, and the others follow what Zephyr's shell and linenoise print.
import assert from "node:assert/strict";
import { seededRandom } from "../../../lib/base/random.ts";
import { endsSession } from "../../../lib/bench/instruments/link.ts";
import { fails, unit } from "../../support/console.ts";

const SHELL = `prompt: "unit# ", safe: none`;
const CHECK = "test -e /dev/rtc0 && echo RTC_GOOD";
const LONG = `test -e /dev/${"abcdefghij0123456789".repeat(3)}/rtc0 && echo RTC_GOOD`;
const LOG = "[   12.345678] usb 1-1: new device\r\n";

const cut = (line, at, between) => line.slice(0, at) + between + line.slice(at) + "\r\n";

/** For a line, each whole echo that a shell can give. */
function echoesOf(line) {
  const [last, prefixes] = [line.at(-1), [...line].map((_, i) => line.slice(0, i + 1))];
  return [
    ...[1, 10, line.length - 9, line.length - 8, line.length - 1, line.length].flatMap((at) => [
      cut(line, at, LOG),
      cut(line, at, " \r"),
      cut(line, at, `\r${line[at - 1]}`),
      cut(line, at, `\x1b[${at + 6}D\x1b[J[00:01] tick\r\nunit# ${line.slice(0, at)}`),
      ...at < line.length ? [cut(line, at, "\r\r\n"), cut(line, at, "\r\n\r")] : [],
    ]),
    `${line} \r\x1b[Aunit# ${line.slice(0, -1)}\x1b[K${last}\r\n\x1b[?2004l\r`,
    `${line} \r\x1b[A${"\x1b[C\0\0".repeat(79)}\x1b[K${last}\r\n`,
    `\r<${line.slice(-25)}\r\n`,
    `${line.slice(0, 22)}\r<${line.slice(3, 23)}   \b\b\b${line.slice(23)}\r\n`,
    prefixes.map((text) => `\runit# ${text}\x1b[0K\r\x1b[${text.length + 6}C`).join("") + "\r\n",
    `${line.slice(0, 22)}\r<${line.slice(3, 23)}${"\b".repeat(9)}${line.slice(20)}\r\n`,
    `${line}\r\n${line}\r\n`,
    `${line}\r\nunit# ${line}\r\n`,
  ];
}

Deno.test("an echo that is wrapped, redrawn or interrupted is no part of the reply", async () => {
  for (const [line, keys] of [[CHECK, `${SHELL}, echo: true`], [LONG, SHELL]]) {
    for (const echo of echoesOf(line)) {
      const about = JSON.stringify(echo);
      const it = await unit(keys, echo + "unit# ");
      await it.send(line);
      await assert.rejects(it.expect(/RTC_GOOD/), { fails: "expect /RTC_GOOD/" }, about);
      const pieces = (echo + "RTC_GOOD\r\nunit# ").match(/[^]{1,7}/g);
      const good = await unit(keys, pieces, pieces);
      assert.equal(await good.query(line, { timeout: 2000 }), "RTC_GOOD", about);
      await good.send(line);
      assert.equal((await good.expect(/RTC_GOOD/)).trim(), "RTC_GOOD", about);
      await good.verify();
    }
  }
});

Deno.test("a console with no prompt has its wrapped echo taken out too", async () => {
  for (const echo of [cut(LONG, 74, " \r"), cut(LONG, 74, "\r\r\n"), cut(LONG, 30, LOG)]) {
    const it = await unit("safe: none", (echo + "1.4\r\n").match(/[^]{1,20}/g));
    assert.equal(await it.query(LONG), "1.4", JSON.stringify(echo));
  }
});

Deno.test("an echo that is damaged in any way passes nothing, and fails nothing", async () => {
  const random = seededRandom("echo");
  const below = (n) => Math.floor(random() * n);
  for (let round = 0; round < 300; round++) {
    const [at, size] = [below(CHECK.length - 8), 1 + below(6)];
    const extra = ["", "\xfe", "zz", "\r\n!", "\x1b[3D"][below(5)];
    const echo = CHECK.slice(0, at + 1) + extra + CHECK.slice(at + 1 + size);
    // Where the cursor moves, a shell may leave a space out.
    if (CHECK.slice(at + 1, at + 1 + size) === " " && extra.startsWith("\x1b")) continue;
    const keys = round % 2 ? SHELL : `${SHELL}, echo: true`;
    const it = await unit(keys, `${echo}\r\nunit# `);
    const ask = round % 3
      ? () => it.send(CHECK).then(() => it.expect(/GOOD/))
      : () => it.query(CHECK);
    await assert.rejects(
      ask().then(it.verify),
      ({ fails, message }) => !fails && /echo/.test(message),
      JSON.stringify(echo),
    );
  }
});

Deno.test("a setting that the unit did not hear as it was sent is an error", async () => {
  for (
    const heard of [
      "range 1\r\nunit# ",
      "range 100\r\nunit# ",
      "rrange 10\r\nunit# ",
      "range 10",
      [],
    ]
  ) {
    for (const keys of [SHELL, `${SHELL}, echo: true`]) {
      const it = await unit(keys, heard, "leak\r\n8\r\nunit# ");
      await it.send("range 10");
      await assert.rejects(it.query("leak"), /echo of "range 10"/, JSON.stringify(heard));
    }
  }
  const last = await unit(`${SHELL}, echo: true`, []);
  await last.send("load on");
  await assert.rejects(last.verify(), /echo of "load on"/);
});

Deno.test("an echo that shows the unit to have heard another line is an error", async () => {
  const line = "echo 10 > /sys/class/heater/level";
  for (
    const echo of [
      "echo 1\r\n1\r\nunit# 0 > /sys/class/heater/level", // A stray CR.
      "echo 10 > /sys/class\r\n/heater/level", // The same, with no line editor.
      `${line}\b \b`, // A stray DEL.
      `${line}\b\x1b[K`,
      "echo 10\b\x1b[J > /sys/class/heater/level",
      `${line}\r${"\x1b[C".repeat(6)}\x1b[K`, // A stray Ctrl-U.
      `${line}\runit# \x1b[J`,
      `echo 10\r${"\x1b[C".repeat(6)}\x1b[K > /sys/class/heater/level`,
      `#${line}`,
      `;#${line}`,
      `${line}l${LOG}`, // A repeated character, beside a message.
      `${line}lusb 1-1: reset\r\n`,
      `echo 10${LOG}0 > /sys/class/heater/level`,
    ]
  ) {
    const it = await unit(`${SHELL}, echo: true`, `${echo}\r\nunit# `, "leak\r\n8\r\nunit# ");
    await it.says("unit# ");
    await it.send(line);
    await assert.rejects(it.query("leak"), /echo of "echo 10/, JSON.stringify(echo));
  }
  for (const erasure of ["\r\x1b[6C\x1b[K", "\runit# \x1b[J"]) {
    const short = await unit(`${SHELL}, echo: true`, `grep E log${erasure}\r\nunit# `);
    await assert.rejects(short.query("grep E log"), /echo of "grep E log"/);
  }
  const wrapped = await unit(SHELL, `${cut(LONG, 74, "\r\n")}ok\r\nunit# `);
  assert.equal(await wrapped.query(LONG), "ok");
});

Deno.test("a damaged echo matches nothing when a whole one follows it", async () => {
  const damaged = CHECK.replace("echo ", "echo");
  const it = await unit(SHELL, `${damaged}\r\nunit# ${CHECK}\r\nunit# `);
  await it.send(CHECK);
  await assert.rejects(it.expect(/RTC_GOOD/));
});

Deno.test("an echo is found before any amount of output that nobody reads", async () => {
  const flood = `dump\r\n${"0123456789\r\n".repeat(20_000)}unit# `;
  const it = await unit(`${SHELL}, echo: true`, flood, "v\r\n1\r\nunit# ");
  await it.send("dump");
  await it.says("");
  assert.equal(await it.query("v"), "1");
  await it.verify();
});

Deno.test("a unit that echoes once may answer a line with that line", async () => {
  const it = await unit(SHELL, "ver\r\n1.0\r\nunit# ", "led on\r\nled on\r\nunit# ");
  await it.query("ver");
  assert.equal(await it.query("led on"), "led on");
  const plain = await unit("safe: none", "VOLT 5\r\n");
  assert.equal(await plain.query("VOLT?"), "VOLT 5");
  await plain.verify();
});

Deno.test("a modem's echo may be switched off, and come back", async () => {
  for (const off of ["ATE0", "AT&FE0V1"]) {
    const answers = [`${off}\r\r\n`, "\r\n+CFUN: 1\r\n", "\r\n", "AT+CSQ\r\r\n+CSQ: 20\r\n"];
    const it = await unit(`prompt: OK, safe: none`, ...answers.map((text) => text + "OK\r\n"));
    for (const line of [off, "AT+CFUN?", "ATZ", "AT+CSQ"]) await it.query(line);
    await it.verify();
  }
});

Deno.test("a unit may restart before it has echoed the line break", async () => {
  const cases = [["reboot", "v1.0"], ["reboot", "[0.0] v1"], ["ATZ", "\xfe"], ["boot app", "v1.0"]];
  for (const [line, banner] of cases) {
    const it = await unit(SHELL, "v\r\n1\r\nunit# ", `${line}${banner}\r\nready\r\nunit# `);
    await it.query("v");
    await it.send(line);
    await it.expect(/ready/);
  }
  const other = await unit(SHELL, "v\r\n1\r\nunit# ", `faults${LOG}overheat\r\nunit# `);
  await other.query("v");
  await assert.rejects(other.query("faults"), /echo/);
});

Deno.test("a line that only asks about a restart excuses none", () => {
  for (const line of ["reboot", "kernel reboot cold", "AT+RESET", "AT+RST", "softReset"]) {
    assert.ok(endsSession(line), line);
  }
  for (const line of ["show reset cause", "reset_reason", "RESET?", "last reboot", "resetCount"]) {
    assert.ok(!endsSession(line), line);
  }
});

Deno.test("what is rightly not echoed is no error", async () => {
  const it = await unit(
    `${SHELL}, echo: true`,
    "su\r\nPassword: ",
    "\r\nroot shell\r\nunit# ",
    "./menu\r\n1) test\r\n",
    "testing: done\r\nunit# ",
  );
  await it.send("su");
  await it.expect("Password: ");
  await it.send("root");
  await it.expect("root shell\r\nunit# ");
  await it.send("./menu");
  await it.expect(/1\) test\s+/);
  await it.send("go");
  await it.expect("done");
  await it.verify();
});

Deno.test("a unit that does not echo may quote the line", async () => {
  for (const reply of ["heater is off", "heater off: done", "OK heater off", "off"]) {
    const it = await unit(SHELL, `${reply}\r\nunit# `);
    await it.send("heater off");
    await it.expect(/off/);
    await it.verify();
  }
  const unclear = await unit(SHELL, "mode=fast\r\nunit# ", "1.4\r\nunit# ");
  assert.equal(await unclear.query("mode fast"), "mode=fast");
  await assert.rejects(unclear.verify(), /Say echo: true or echo: false/);
  await unclear.query("version");
  await unclear.verify();
});

Deno.test("a wrapped echo confirms no safe state", async () => {
  const keys = `prompt: "unit# ", safe: { send: ["${LONG}"], expect: RTC_GOOD }`;
  for (const [reply, confirmed] of [["", false], ["RTC_GOOD\r\n", true]]) {
    const answer = `${cut(LONG, 74, "\r" + LONG[73])}${reply}unit# `;
    const it = await unit(keys, "\r\nunit# ", ...Array(30).fill(answer));
    await it.send("");
    assert.equal((await it.makeSafe())[0].confirmed, confirmed);
  }
});

Deno.test("text that was erased matches nothing", async () => {
  const it = await unit(SHELL, ["test\r\nPASS", "\b\b\b\bFAIL\r\nunit# "]);
  await it.send("test");
  await fails(it.expect("PASS"));
});
