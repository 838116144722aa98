import assert from "node:assert/strict";
import { fromLatin1 } from "../../../lib/base/bytes.ts";
import { Decoder } from "../../../lib/bench/instruments/console/decoder.ts";
import { fails, unit } from "../../support/console.ts";
import { benchOf, simulated } from "../../support/devices.ts";
import { Project, sequenceText } from "../../support/cli.ts";
import { assertReplays, runIn, simulate } from "../../support/run.ts";

const PROMPTED = `prompt: "> ", safe: none`;
const SAFE = `prompt: "> ", safe: { send: [off], expect: "OK|off" }`;

Deno.test("a console's reply is the same wherever its bytes are cut", async () => {
  for (
    const [bytes, reply, keys = PROMPTED] of [
      ["ver\r\n1.4\r\n> ", "1.4"],
      ["ver\n1.4\n> ", "1.4"],
      ["ver\r\r\n1.4\r> ", "1.4"],
      ["version 1\r\n> ", "version 1"],
      ["ver\r\nver\r\n> ", "ver"],
      ["ver\r\n> ", "ver", `${PROMPTED}, echo: false`],
      ["ver\r\n> ", ""],
      ["ver\r\na -> b\r\n> quoted\r\nc\r\n> ", "a -> b\r\n> quoted\r\nc"],
      ["booted\r\n> ver\r\n1.4\r\n> ", "1.4"],
      ["ver\r\n\x1b[1;32m21 \xc2\xb0C\x1b[0m\r\n\x1b[32m> \x1b[m", "21 °C"],
      ["ver\r\n1.4> ", "1.4"],
      ["ver\r\n1.4\r\n> log\r\n", "1.4"],
      ["ver\r\n\r\n1.4\r\n", "1.4", "safe: none"],
      ["05.00", "05.00", `safe: none, terminator: ""`],
    ]
  ) {
    const cuts = [...bytes].map((_, i) => [bytes.slice(0, i), bytes.slice(i)].filter(Boolean));
    for (const pieces of [[...bytes], ...cuts]) {
      const it = await unit(keys, pieces);
      assert.equal(await it.query("ver"), reply, JSON.stringify(pieces));
    }
  }
});

Deno.test("any bytes decode alike, whole or one by one", () => {
  const alphabet = "\x1b[]0;m\x07\\a\r\n\0\xc2\xb0\xe2\x82\xf0\xff";
  for (let round = 0, seed = 1; round < 500; round++) {
    const bytes = Array.from(
      { length: 20 },
      () => alphabet[(seed = seed * 48271 % 0x7fffffff) % alphabet.length],
    );
    const decode = (pieces) => {
      const calls = [];
      const note = (...call) => calls.push(call);
      const decoder = new Decoder({ character: note, control: note });
      for (const piece of pieces) decoder.push(fromLatin1(piece));
      return calls;
    };
    assert.deepEqual(decode(bytes), decode([bytes.join("")]));
  }
});

Deno.test("a late reply answers no later query", async () => {
  for (const [keys, end] of [[PROMPTED, "\r\n> "], ["safe: none", "\r\n"]]) {
    for (const echoes of [false, true]) {
      for (const late of [600, 1100, 1400, 2600, 9000]) {
        for (const isAlways of [false, true]) {
          const answer = (line, ms) => [...echoes ? [`${line}\r\n`] : [], [ms, line + "!" + end]];
          const next = isAlways ? late : Math.max(10, late - 950);
          const it = await unit(keys, answer("a", late), answer("b", next), answer("c", next));
          await assert.rejects(it.query("a"), { kind: "no-reply" });
          await it.clear();
          for (const line of ["b", "c"]) {
            const reply = await it.query(line).catch(() => undefined);
            const about = JSON.stringify({ keys, echoes, late, isAlways, line });
            if (reply !== undefined || (next < 500 && late < 2000)) {
              assert.equal(reply, line + "!", about);
            }
          }
        }
      }
    }
  }
});

Deno.test("a console gets in step again after a line that was lost", async () => {
  for (const echo of ["", "ver\r\n"]) {
    const it = await unit(PROMPTED, [], `${echo}1\r\n> `, `${echo}2\r\n> `);
    await assert.rejects(it.query("ver"), /no prompt "> " came in time. Nothing came/);
    assert.deepEqual([await it.query("ver"), await it.query("ver")], ["1", "2"]);
  }
});

Deno.test("the answer to a send is no reply to a query", async () => {
  for (const [keys, end] of [[PROMPTED, "\r\n> "], ["safe: none", "\r\n"]]) {
    const it = await unit(keys, [[300, "OK" + end]], [[400, "1" + end]]);
    await it.send("on");
    assert.equal(await it.query("get"), "1");
  }
});

Deno.test("old text and our own echo satisfy no expect", async () => {
  const it = await unit(PROMPTED, [[50, "say PA"], [60, "SS\r\n> "]], [[70, "x\r\n> "]]);
  await it.says("PASS\r\n> ");
  await it.send("say PASS");
  await it.send("x");
  await fails(it.expect(/PA|x/));
  await it.says("one two two");
  assert.equal(await it.expect(/ONE/gi), "> one");
  await fails(it.expect("one"));
  assert.equal(await it.expect("two"), " two");
  await it.clear();
  await fails(it.expect("two", { timeout: 0 }));
});

Deno.test("the answer to one send satisfies no expect after the next", async () => {
  const it = await unit(PROMPTED, [[300, "PASS\r\n> "]], [[310, "FAIL\r\n> "]]);
  await it.send("test1");
  await it.send("test2");
  await fails(it.expect("PASS"));
});

Deno.test("an echo satisfies no expect within other output, or without its line break", async () => {
  for (const [keys, echo] of [["", "boot...say PASS\r\n"], [", echo: true", "say PASS> "]]) {
    const it = await unit(PROMPTED + keys, [...echo]);
    await it.send("say PASS");
    await fails(it.expect("PASS"));
  }
});

Deno.test("a console refuses what is not one line, or no pattern", async () => {
  const it = await unit(`${PROMPTED}, terminator: ";"`);
  for (const line of ["a\nb", "a\r", "a;b", 1]) {
    await assert.rejects(it.send(line), { kind: "usage" });
  }
  for (const pattern of ["(", /OK|/, 1]) {
    await assert.rejects(it.expect(pattern), { kind: "usage" });
  }
  await assert.rejects(it.expect("a", { timout: 1 }), /Did you mean "timeout"/);
  await assert.rejects(it.sendBytes([256]), { kind: "usage" });
  assert.deepEqual(it.sent, []);
  const entry = (keys) => () => benchOf(`model: console, ${keys}`);
  assert.throws(entry(`prompt: "> "`), /"safe" is missing/);
  assert.throws(entry(`safe: { send: [off], expect: ".*" }`), /safe.expect: .* empty text/);
  assert.throws(entry(`safe: none, setup: ["a\\nb"]`), /setup.0: a line cannot/);
});

Deno.test("text and bytes are used up together", async () => {
  const it = await unit("safe: none, echo: true", "get\r\nDATA:\x1b\xff\x00", ["\x02", "\x03\x06"]);
  await it.send("get");
  await it.expect("DATA:");
  assert.deepEqual(await it.readBytes(3), { $bytes: "1B FF 00" });
  await it.sendBytes(Uint8Array.of(2, 3));
  assert.deepEqual(await it.readBytes(1), { $bytes: "06" });
  await assert.rejects(it.readBytes(1), { kind: "no-reply" });
});

Deno.test("a console logs in before its first line, and not at the probe", async () => {
  const it = await unit(
    `prompt: "# ", safe: none, setup: [{ send: root, expect: "Password: " }, secret]`,
    "root\r\nPassword: ",
    "\r\nWelcome\r\n# ",
    "id\r\n7\r\n# ",
  );
  assert.deepEqual(it.sent, []);
  assert.equal(await it.query("id"), "7");
  assert.deepEqual(it.sent, ["root\n", "secret\n", "id\n"]);
});

Deno.test("only a fresh reply confirms a console's safe state", async () => {
  const confirmed = async (...answers) => {
    const it = await unit(SAFE, ...answers);
    await it.send("on");
    return (await it.makeSafe())[0].confirmed;
  };
  const always = (answer) => Array(30).fill(answer);
  assert.equal(await confirmed([[30, "OK\r\n> "]], ...always([[40, "OK\r\n> "]])), true);
  assert.equal(await confirmed([[30, "OK\r\n> "]], ...always([[40, "no\r\n> "]])), false);
  assert.equal(await confirmed("on\r\n> ", ...always("off\r\n> ")), false);
  assert.equal(await confirmed([[30, "OK\r\n> "]]), false);
  assert.equal(await confirmed("on\r\n> ", ...always("\xffoff?\r\n> ")), false);
  assert.deepEqual(await (await unit(SAFE)).makeSafe(), []);
});

const TABLE = `banner: booted, replies: { ver: "1.4", "set *": OK, off: OK, ` +
  `test: { later: "all good", after: 900 }, "hex:02 03": { bytes: 06 FF }, ` +
  `junk: ${"a".repeat(60)} }`;

Deno.test("a console's twin answers from its table", async () => {
  for (const echo of [true, false]) {
    const { it, probe } = simulated(`model: console, ${PROMPTED}, echo: ${echo}, ${TABLE}`);
    await probe();
    assert.equal(await it.expect("booted"), "booted");
    const replies = [await it.query("ver"), await it.query("set 5"), await it.query("what")];
    assert.deepEqual(replies, ["1.4", "OK", ""]);
    await it.send("test");
    await fails(it.expect("good", { timeout: 800 }));
    await it.expect("good");
  }
});

const BENCH = `buses: { debug: { port: /dev/loopcheck-no-such-port } }
devices:
  uart: { model: console, bus: debug, echo: true, ${SAFE}, ${TABLE} }`;
const run = (body) =>
  simulate(body, { devices: { uart: "console" }, files: { "bench.yaml": BENCH } });

Deno.test("an expect that runs out is a fail, caught or not, and replays", async () => {
  const result = await run(`
    await uart.expect(/BOOTED\\s+> /i);
    await uart.sendBytes(new Uint8Array([2, 3]));
    const bytes = await uart.readBytes(2);
    t.measure("bytes", bytes instanceof Uint8Array && bytes.join(), { equals: "6,255" });
    await t.step("ends", async () => {
      await uart.send("ver");
      await uart.expect(/2\\.0/, { timeout: 100 });
      t.log("went on");
    });
    await t.step("caught", () => uart.expect("never").catch(() => {}));
    await uart.send("test");
    await t.step("again", () => uart.expect("good", { timeout: 600 }), { retries: 1 });`);
  assert.deepEqual([result.verdict, result.problems, result.log], ["fail", [], []]);
  assert.deepEqual(
    result.steps.map(({ outcome }) => outcome),
    ["fail", "fail", "fail", "pass"],
  );
  assert.deepEqual(result.measurements.map(({ outcome }) => outcome), ["pass", "fail", "fail"]);
  const { name, reason } = result.measurements[1];
  assert.equal(name, "uart: expect /2\\.0/");
  assert.equal(reason, 'no match within 100 ms. What came: "1.4\\r\\n> "');
  assert.equal(result.outputs[0].confirmed, true);
});

Deno.test("a pattern that would never end is an error, with outputs safe, and replays", async () => {
  const body = `await uart.send("junk"); await uart.expect(/(a+)+b$/);`;
  using project = new Project({
    "bench.yaml": BENCH,
    "test.ts": sequenceText(body, { devices: { uart: "console" } }),
  });
  const result = await runIn(project, project.path("test.ts"));
  await assertReplays(project, result);
  // With other letters the match is over at once, as on a much faster computer.
  project.write({ "run.jsonl": project.read("run.jsonl").replaceAll("61 61", "63 63") });
  await assertReplays(project, result);
  assert.match(result.error.message, /takes too long/);
  assert.equal(result.outputs[0].confirmed, true);
});
