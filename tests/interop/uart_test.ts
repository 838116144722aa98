// The settings that a pty refuses, against a stand-in for a UART's driver. No real one is opened.
import assert from "node:assert/strict";
import { join } from "node:path";
import { discard } from "../../lib/base/files.ts";
import { openPty } from "../../lib/line/port/pty.ts";
import { runProgram } from "../support/programs.ts";

let folder;
Deno.test.beforeAll(async () => {
  folder = Deno.makeTempDirSync();
  const source = join(import.meta.dirname, "uart.c");
  const { code, all } = await runProgram("gcc", ["-shared", "-fPIC", "-o", "uart.so", source], {
    cwd: folder,
  });
  assert.equal(code, 0, all);
});
Deno.test.afterAll(() => discard(folder));

/** What the port's user printed, and the driver's state at each write and close, and after it. */
async function use(keys, { driver = "", act = "close", reply = "" } = {}) {
  const pty = openPty({ data: () => pty.write(Uint8Array.fromHex(reply)), lost() {} });
  const settings = { port: pty.path, baud: 9600, parity: "none", stopBits: 1, ...keys };
  const user = join(import.meta.dirname, "uart_user.ts");
  try {
    const { code, out, err, all } = await runProgram(
      Deno.execPath(),
      ["run", "-A", user, JSON.stringify(settings), act],
      {
        env: { UART_LIBRARY: join(folder, "uart.so"), UART: driver },
        signal: AbortSignal.timeout(60_000),
      },
    );
    assert.equal(code, 0, all);
    return {
      said: (out + err.replace(/^(write|closed?): .*/gm, "")).trim(),
      states: err.match(/^(write|close): .*/gm),
      left: err.match(/(?<=^closed: ).*/gm),
    };
  } finally {
    await pty.close();
  }
}

Deno.test("each setting reaches the driver, and DTR and RTS drop when the port is closed", async () => {
  for (
    const [keys, driver, open, left, closing = open] of [
      [{}, "", "cs8 dtr rts", "cs8"],
      [{ parity: "odd" }, "", "cs8 parenb checked dtr rts", "cs8 parenb checked"],
      [
        { dataBits: 7, parity: "even" },
        "",
        "cs7 parenb checked istrip dtr rts",
        "cs7 parenb checked istrip",
      ],
      [{ dtr: "off", rts: "on" }, "", "cs8 rts", "cs8"],
      [{ dtr: "on", rts: "off" }, "", "cs8 dtr", "cs8"],
      [{ rts: "handshake" }, "", "cs8 crtscts dtr rts", "cs8", "cs8 dtr rts"],
      [{ rts: "rs485" }, "", "cs8 dtr rts rs485", "cs8", "cs8 dtr"],
      // These transceivers listen while RTS is on, and would jam the bus if it dropped.
      [
        { rts: "rs485" },
        "idle-high",
        "cs8 dtr rts rs485-inverted",
        "cs8 -hupcl rts",
        "cs8 -hupcl rts",
      ],
      [{ rts: "rs485" }, "board", "cs8 dtr rts rs485-inverted", "cs8 rts rs485-inverted"],
      [{}, "board", "cs8 dtr rts rs485-inverted", "cs8 rts rs485-inverted"],
    ]
  ) {
    // The second opening must find the port as the first did.
    const states = [`write: ${open}`, `close: ${closing}`];
    assert.deepEqual(await use(keys, { driver, act: "reopen" }), {
      said: "",
      states: [...states, ...states],
      left: [left, left],
    });
  }
});

Deno.test("a setting that the driver refuses or ignores is named", async () => {
  for (
    const [keys, driver, reason] of [
      [{ rts: "rs485" }, "no-rs485", /refused rts: rs485 \(/],
      [{ rts: "rs485" }, "deaf-rs485", /refused rts: rs485\./],
      [{ rts: "handshake" }, "no-handshake", /refused rts: handshake/],
      [{ dtr: "off" }, "stuck-lines", /refused dtr: off/],
      [{ rts: "off" }, "board", /RS-485 mode, which rules out rts: off/],
    ]
  ) assert.match((await use(keys, { driver })).said, reason);
});

Deno.test("bytes that CTS holds up lose the port, and are dropped before it is closed", async () => {
  const cases = [["cts-off", "listen"], ["cts-off chip", "listen"], ["cts-off", "close"]];
  await Promise.all(cases.map(async ([driver, act]) => {
    const { said, states } = await use({ rts: "handshake" }, { driver, act });
    assert.match(
      said,
      act === "close" ? /were not sent: CTS stayed off/ : /^CTS stayed off for 2 s/,
    );
    assert.equal(states.at(-1), "close: cs8 dtr rts");
  }));
});

Deno.test("a character with bad parity is replaced and told of, and ends a console's line", async () => {
  const [keys, reply] = [{ dataBits: 7, parity: "even" }, "31ff0032330a"];
  assert.equal((await use(keys, { act: "listen", reply })).said, "damaged 31ff330a");
  assert.match((await use(keys, { act: "console", reply })).said, /lost .*bad parity/);
});
