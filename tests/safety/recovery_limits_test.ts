// Recovery must not harm another run, nor take another device's answer for safe state.
import assert from "node:assert/strict";
import { exists } from "../../lib/base/files.ts";
import { parseBench } from "../../lib/bench/bench_file.ts";
import { DeviceLocks } from "../../lib/bench/drivers/device_locks.ts";
import { Lines } from "../../lib/bench/drivers/lines.ts";
import { markRetrying, waitForRetry } from "../../lib/bench/drivers/retry_lock.ts";
import { targetOf } from "../../lib/bench/services/switched.ts";
import { unconfirmed } from "../../lib/safety/recovery.ts";
import { Project, sequenceText } from "../support/cli.ts";
import { leaveJournal, recoverIn } from "../support/journal.ts";
import { LanSupply } from "../support/lan_supply.ts";
import { Rig } from "../support/rig.ts";
import { assertReplays, PASSING, runIn } from "../support/run.ts";

const RELAY = { device: "relay", output: "on" };

function relay(meanwhile = async () => {}) {
  const seen = [];
  const server = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, async ({ url }) => {
    if (url.endsWith("/hold")) return await meanwhile(), new Response();
    seen.push(new URL(url).pathname);
    return new Response(null, { status: /\/(on|off)(\?|$)/.test(url) ? 200 : 404 });
  });
  const url = `http://127.0.0.1:${server.addr.port}`;
  const bench = (off = "/off", at = url) =>
    `devices: { relay: { model: http, url: "${at}",
      calls: { "on": { path: /on, safe: "off" }, "off": { path: ${off} },
        hold: { path: /hold, timeout: 60000 } } } }`;
  return { seen, url, bench, [Symbol.asyncDispose]: () => server.shutdown() };
}

Deno.test("recovery leaves alone a relay that another run has switched on", async () => {
  await using web = relay();
  using project = new Project({ "bench.yaml": web.bench() });
  await leaveJournal(project, web.bench(), RELAY);
  {
    using locks = new DeviceLocks(parseBench(web.bench(), "other.yaml"));
    await locks.switchOn("relay", "on");
    assert.match(unconfirmed(await recoverIn(project))[0]?.reason, /another run/);
    assert.deepEqual(web.seen, []);
  }
  {
    const alias = web.bench("/off", web.url.replace("127.0.0.1", "localhost"));
    using locks = new DeviceLocks(parseBench(alias, "other.yaml"));
    await locks.switchOn("relay", "on");
    assert.match(unconfirmed(await recoverIn(project))[0]?.reason, /another run/);
  }
  assert.deepEqual([unconfirmed(await recoverIn(project)), web.seen], [[], ["/off"]]);
});

Deno.test("a run whose relay is switched off by loopcheck safe does not pass", async () => {
  let isStopped = true;
  await using web = relay(async () => isStopped && await project.cli("safe"));
  using project = new Project({
    "bench.yaml": web.bench(),
    "test.ts": sequenceText(`await relay.call("on"); await relay.call("hold"); ${PASSING}`, {
      devices: { relay: "http" },
    }),
  });
  const run = () => runIn(project, project.path("test.ts"), { sim: false });
  const result = await run();
  assert.match(result.error?.message, /relay.on was switched off by loopcheck safe/);
  await assertReplays(project, result);
  isStopped = false;
  assert.equal((await run()).verdict, "pass");
});

Deno.test("a corrected safe call is made too, and a server that still answers is not replaced", async () => {
  await using web = relay();
  using project = new Project({ "bench.yaml": web.bench("/1/off") });
  await leaveJournal(project, web.bench("/2/off"), RELAY);
  assert.deepEqual([unconfirmed(await recoverIn(project)), web.seen], [[], ["/2/off", "/1/off"]]);

  await using other = relay();
  project.write({ "bench.yaml": other.bench() });
  await leaveJournal(project, web.bench("/broken"), RELAY);
  assert.match(unconfirmed(await recoverIn(project))[0]?.reason, /404/);
});

Deno.test("a safe call that never worked gives way to its correction", async () => {
  await using web = relay();
  using project = new Project({ "bench.yaml": web.bench().replace("/on", "/on2") });
  await leaveJournal(project, web.bench("/of"), RELAY);
  const [first] = await recoverIn(project);
  assert.match(first.notice, /could not all be made safe.*describes relay otherwise/);
  project.write({ "bench.yaml": web.bench() });
  assert.deepEqual([unconfirmed(await recoverIn(project)), web.seen.at(-1)], [[], "/off"]);
});

Deno.test("a safe call that a changed variable sends elsewhere confirms nothing", async () => {
  await using driven = relay();
  await using other = relay();
  const text = driven.bench('"/off?key=${secret:RECOVERY_KEY}"', "${env:RECOVERY_RELAY}");
  Deno.env.set("RECOVERY_KEY", "first");
  using project = new Project({ "bench.yaml": text });
  Deno.env.set("RECOVERY_RELAY", driven.url);
  const target = await targetOf(parseBench(text, "bench.yaml"), "relay", "on");
  await leaveJournal(project, text, { ...RELAY, target });
  Deno.env.set("RECOVERY_RELAY", other.url);
  Deno.env.set("RECOVERY_KEY", "second");
  assert.match(unconfirmed(await recoverIn(project))[0]?.reason, /variable/);
  Deno.env.set("RECOVERY_RELAY", driven.url);
  assert.deepEqual([unconfirmed(await recoverIn(project)), driven.seen], [[], ["/off"]]);
});

Deno.test("a safe value that has been corrected to off is not switched on", async () => {
  await using supply = await LanSupply.start();
  using project = new Project({ "bench.yaml": supply.bench() });
  const mistakes = [['safe: "off"', 'safe: "on"'], ['"off": 0, "on": 1', '"off": 1, "on": 0']];
  for (const mistake of mistakes) {
    await leaveJournal(project, supply.bench().replace(...mistake));
    assert.deepEqual([unconfirmed(await recoverIn(project)), supply.isOn], [[], false]);
  }
  const level = (safe) => supply.bench().replace(/choices.*"off"/, `max: 30, safe: ${safe}`);
  project.write({ "bench.yaml": level(0) });
  await leaveJournal(project, level(24));
  assert.deepEqual([unconfirmed(await recoverIn(project)), supply.state.OUTP], [[], "0"]);
});

const sourceAt = (port) =>
  `buses: { main: { port: "${port}" } }
devices: { source: { model: cdaq1662, bus: main, address: 1 } }`;

Deno.test("an answer on the serial port that a device has left confirms nothing", async () => {
  await using rig = new Rig(sourceAt);
  using project = new Project({ "bench.yaml": sourceAt("/dev/loopcheck-no-such-port") });
  const touch = { device: "source", output: "channel 1" };
  const journal = await leaveJournal(project, rig.bench, touch, undefined, ["source"]);
  assert.match(unconfirmed(await recoverIn(project))[0]?.reason, /no-such-port/);
  project.write({ "bench.yaml": rig.bench });
  assert.deepEqual([unconfirmed(await recoverIn(project)), exists(journal)], [[], false]);
});

Deno.test("a guard's retry does not open a port that a command has borrowed", async () => {
  await using rig = new Rig(sourceAt);
  const bench = parseBench(rig.bench, "bench.yaml");
  await using run = new Lines().forBench(bench);
  await run.line("main").open();
  const lent = run.lend("main");
  await lent.closed;
  const tryAsGuard = () => {
    using _marks = markRetrying([bench.buses.main.port]);
    return waitForRetry(bench.buses.main.port);
  };
  await assert.rejects(tryAsGuard(), /borrowed/);
  const [reopened, tried] = [lent.open(), tryAsGuard()];
  await assert.rejects(tried, /borrowed/);
  await reopened;
  await tryAsGuard();
});
