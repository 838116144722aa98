// The console driver against bash and BusyBox, each behind a pty with a terminal's line discipline.
import assert from "node:assert/strict";
import { Project, sequenceText } from "../support/cli.ts";
import { assertReplays, runIn } from "../support/run.ts";
import { serveShell } from "../support/shell.ts";

const BASH = ["bash", "--norc", "--noprofile"];
const SHELLS = [
  ...["xterm", "vt100", "ansi", "dumb"].flatMap((TERM) =>
    ["C", "C.UTF-8"].map((LANG) => [BASH, { TERM, LANG }])
  ),
  [["busybox", "sh"], { TERM: "vt100", LANG: "C" }],
  [["busybox", "sh"], { TERM: "dumb", LANG: "C.UTF-8" }],
];
const PAD = "x".repeat(90);
const SAFE = `rm -f heater && test ! -e heater && : ${PAD} && echo HEATER_OFF`;

/** Runs a body against a shell, checks that it replays, and says whether the heater's file is left. */
async function run(
  [command, env],
  body,
  { keys = "", safe = SAFE, isSlow = false, timeout = 5000 } = {},
) {
  using project = new Project({ "test.ts": sequenceText(body, { devices: { sh: "console" } }) });
  await using shell = await serveShell(
    command,
    { ...env, PS1: "unit:\\W# " },
    project.path("."),
    isSlow,
  );
  project.write({
    "bench.yaml": `buses: { debug: { port: "${shell.path}", baud: 115200, timeout: ${timeout} } }
devices:
  sh:
    model: console
    bus: debug
    promptPattern: 'unit:\\S*# '
    safe: { send: ["${safe}"], expect: HEATER_OFF, interrupt: "\\x03" }
    ${keys}`,
  });
  const result = await runIn(project, project.path("test.ts"), { sim: false });
  await assertReplays(project, result);
  const isOn = [...Deno.readDirSync(project.path("."))].some(({ name }) => name === "heater");
  return { ...result, isOn };
}

for (const shell of SHELLS) {
  const name = `${shell[0][0]} with TERM=${shell[1].TERM} and LANG=${shell[1].LANG}`;

  Deno.test(`${name}: lines of every length get their reply, and no echo matches`, async () => {
    for (const isSlow of [false, true]) {
      const { error, measurements } = await run(
        shell,
        `await sh.query("cd /");
        for (const length of [20, 70, 71, 72, 73, 74, 151, 152, 153, 300]) {
          const word = "0123456789abcdefghij".repeat(15).slice(0, length - 5);
          t.measure("reply", await sh.query("echo " + word), { equals: word });
        }
        await sh.send("test -e /dev/null && : ${PAD} && echo NULL_GOOD");
        await sh.expect(/NULL_GOOD/);
        await sh.send("test -e /dev/no-rtc && : ${PAD} && echo RTC_GOOD");
        await sh.expect(/RTC_GOOD/, { timeout: 700 });`,
        { isSlow },
      );
      assert.equal(error, null);
      assert.deepEqual(measurements.map(({ outcome }) => outcome), [
        ...Array(10).fill("pass"),
        "fail",
      ]);
    }
  });

  Deno.test(`${name}: CR LF gives two prompts, and a busy shell ends safe`, async () => {
    const { verdict, error, isOn } = await run(
      shell,
      `for (const text of ["1.4.2", "", "7"]) {
        t.measure("reply", await sh.query("echo " + text), { equals: text });
      }
      await sh.send("touch heater; echo BU''SY; sleep 40");
      await sh.expect("BUSY");`,
      { keys: 'terminator: "\\r\\n"' },
    );
    assert.deepEqual([verdict, error, isOn], ["pass", null, false]);
  });
}

Deno.test("a safe line that wraps and fails is not confirmed by its echo", async () => {
  for (const shell of [SHELLS[0], SHELLS[8]]) {
    const safe = SAFE.replace("rm -f", "ls");
    const { error, isOn } = await run(shell, `await sh.query("touch heater");`, {
      safe,
      timeout: 200,
    });
    assert.deepEqual([error.kind, isOn], ["unsafe", true]);
  }
});
