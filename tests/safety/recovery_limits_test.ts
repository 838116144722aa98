// Recovery must not harm another run, nor take another device's answer for safe state.
import assert from "node:assert/strict";
import { exists } from "../../lib/base/files.ts";
import { parseBench } from "../../lib/bench/bench_file.ts";
import { DeviceLocks } from "../../lib/bench/drivers/device_locks.ts";
import { Lines } from "../../lib/bench/drivers/lines.ts";
import { markRetrying } from "../../lib/bench/drivers/retry_lock.ts";
import { switchedBy } from "../../lib/bench/services/switched.ts";
import { unconfirmed } from "../../lib/safety/recovery.ts";
import { Project } from "../support/cli.ts";
import { leaveJournal, recoverIn } from "../support/journal.ts";
import { LanSupply } from "../support/lan_supply.ts";
import { Rig } from "../support/rig.ts";

const RELAY = { device: "relay", output: "on" };

function relay() {
  const seen = [];
  const server = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, ({ url }) => {
    seen.push(new URL(url).pathname);
    return new Response(null, { status: url.endsWith("/off") ? 200 : 404 });
  });
  const url = `http://127.0.0.1:${server.addr.port}`;
  const bench = (off = "/off", at = url) =>
    `devices: { relay: { model: http, url: "${at}",
      calls: { "on": { path: /on, safe: "off" }, "off": { path: ${off} } } } }`;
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
  assert.deepEqual([unconfirmed(await recoverIn(project)), web.seen], [[], ["/off"]]);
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
  const text = driven.bench("/off", "${env:RECOVERY_RELAY}");
  using project = new Project({ "bench.yaml": text });
  Deno.env.set("RECOVERY_RELAY", driven.url);
  const target = await switchedBy(parseBench(text, "bench.yaml"), "relay", "on");
  await leaveJournal(project, text, { ...RELAY, target });
  Deno.env.set("RECOVERY_RELAY", other.url);
  assert.match(unconfirmed(await recoverIn(project))[0]?.reason, /variable/);
  Deno.env.set("RECOVERY_RELAY", driven.url);
  assert.deepEqual([unconfirmed(await recoverIn(project)), driven.seen], [[], ["/off"]]);
});

Deno.test("a safe value that has been corrected to off is not switched on", async () => {
  await using supply = await LanSupply.start();
  using project = new Project({ "bench.yaml": supply.bench() });
  await leaveJournal(project, supply.bench().replace('safe: "off"', 'safe: "on"'));
  assert.deepEqual([unconfirmed(await recoverIn(project)), supply.isOn], [[], false]);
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
  await using guard = new Lines().forBench(bench);
  await run.line("main").open();
  const lent = run.lend("main");
  await lent.closed;
  using _marks = markRetrying([bench.buses.main.port]);
  await assert.rejects(guard.line("main").open(), /borrowed/);
  await lent.open();
});
