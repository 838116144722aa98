import assert from "node:assert/strict";
import { fromHex, fromLatin1, toLatin1 } from "../../../lib/base/bytes.ts";
import { withLogIn } from "../../../lib/bench/instruments/console/log_in_port.ts";
import { Project, sequenceText } from "../../support/cli.ts";
import { assertReplays, runIn } from "../../support/run.ts";

const [MARK, PASSWORD] = ["${secret:LOG_IN_PASSWORD}", "hunter-two"];

Deno.test("a console's secret is hidden wherever its echo is split, wrapped or held up", async () => {
  Deno.env.set("LOG_IN_PASSWORD", PASSWORD);
  async function heard(...pieces) {
    let [text, unit, timer] = [""];
    const clock = { now: () => 0, at: (_, fn) => void (timer = fn) };
    const options = { setup: [`su ${MARK}`], terminator: "\n" };
    const open = withLogIn((listener) => (unit = listener, {}), options, clock);
    const port = await open({ data: (bytes) => text += toLatin1(bytes) });
    port.outgoing(fromLatin1(`su ${MARK}\n`), true);
    for (const piece of pieces) piece === null ? timer() : unit.data(fromLatin1(piece));
    return text;
  }
  const said = `su ${PASSWORD}\r\nhhunt ${PASSWORD}!`;
  for (let i = 0; i < said.length; i++) {
    assert.equal(await heard(said.slice(0, i), said.slice(i)), `su ${MARK}\r\nhhunt ${MARK}!`);
  }
  assert.equal(await heard("su hunte \rr-two\r\n"), `su ${MARK}\r\n`);
  assert.equal(await heard(`su ${PASSWORD}`, null), `su ${MARK}`);
  assert.equal(await heard("oh", null, "unter-two."), `oh${MARK}.`);
  assert.equal(await heard("oh", null, "m."), "ohm.");
  Deno.env.delete("LOG_IN_PASSWORD");
});

Deno.test("a log-in's secret reaches only the unit, and the run replays without it", async () => {
  using server = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  const lines = [];
  (async () => {
    for await (const connection of server) {
      for await (const bytes of connection.readable) {
        const line = toLatin1(bytes).trim();
        lines.push(line);
        await connection.write(fromLatin1(`${line}\r\nroot has ${PASSWORD}\r\n> `));
      }
    }
  })().catch(() => {});
  using project = new Project({
    "bench.yaml": `name: test
buses: { debug: { port: "tcp://127.0.0.1:${server.addr.port}", timeout: 20000 } }
devices:
  uart: { model: console, bus: debug, prompt: "> ", safe: none, setup: ["\${env:LOG_IN_USER}", "${MARK}"] }
`,
    "test.ts": sequenceText(
      `t.measure("reply", await uart.query('${MARK}'), { equals: 'root has ${MARK}' });`,
      { devices: { uart: "console" } },
    ),
  });
  const run = () => runIn(project, project.path("test.ts"), { sim: false, out: project.path("o") });
  Deno.env.set("LOG_IN_USER", "root");
  Deno.env.set("LOG_IN_PASSWORD", PASSWORD);
  const result = await run();
  Deno.env.delete("LOG_IN_USER");
  Deno.env.delete("LOG_IN_PASSWORD");
  assert.equal(result.verdict, "pass", result.error?.message);
  assert.deepEqual(lines, ["root", PASSWORD, MARK]);
  const events = project.read("run.jsonl").trim().split("\n").map((line) => JSON.parse(line));
  const traffic = events.map(({ bytes = "" }) => toLatin1(fromHex(bytes))).join("");
  assert.match(traffic, /root has/);
  assert.doesNotMatch(traffic + JSON.stringify(events), /hunter/);
  await assertReplays(project, result);

  Deno.removeSync(project.path("run.jsonl"));
  const unset = await run();
  assert.match(unset.error.message, /LOG_IN_USER is not set/);
  await assertReplays(project, unset);
});
