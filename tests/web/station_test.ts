import assert from "node:assert/strict";
import { request } from "node:http";
import { replay } from "../../mod.ts";
import { Access } from "../../lib/web/server/access.ts";
import { Project, until } from "../support/cli.ts";
import { Rig } from "../support/rig.ts";
import { slotBench, startStation, STATION_SEQUENCE } from "../support/station.ts";

const BOTH = (port) =>
  `buses: { main: { port: ${port}, baud: 19200 } }
devices:
  left: { model: cdaq1662, bus: main, address: 1 }
  leftMeter: { model: cdaq1416, bus: main, address: 2 }
  right: { model: cdaq1662, bus: main, address: 3 }
  rightMeter: { model: cdaq1416, bus: main, address: 4 }
simulation: { wires: ["left.1 -> leftMeter.1", "right.1 -> rightMeter.1"] }`;

const SLOTS = ["test.ts", "--bench", "left.yaml", "--bench", "right.yaml"];

function projectOn(port) {
  return new Project({
    "test.ts": STATION_SEQUENCE,
    "other.ts": STATION_SEQUENCE,
    "left.yaml": slotBench("left", 1, port),
    "right.yaml": slotBench("right", 3, port),
  });
}

const currents = (rig) => [rig.milliamps(1, "left"), rig.milliamps(1, "right")];

async function driveBoth(station, rig) {
  await Promise.all([station.start(1, "SLOW-1"), station.start(2, "SLOW-2")]);
  await until(async () =>
    (await station.state()).slots.every(({ run }) => run.entries.at(-1)?.name === "soak")
  );
  assert.deepEqual(currents(rig), [12, 12]);
}

Deno.test("slots share a bus; one's stop or fault leaves the other; each recording replays alone", async () => {
  await using rig = new Rig(BOTH);
  using project = projectOn(rig.path);
  await using station = await startStation(project, SLOTS);
  await driveBoth(station, rig);
  await station.post(1, "stop");
  assert.equal((await station.reaches(1, "done")).run.verdict, "aborted");
  assert.deepEqual(currents(rig), [4, 12]);
  assert.match((await station.start(1, "SLOW-2")).error, /already in the slot "right"/);

  rig.inject("leftMeter:silent");
  await station.start(1, "A");
  const silent = await station.reaches(1, "done");
  assert.match(silent.run.causes[0], /meter .* did not answer/);
  assert.equal(silent.trouble, "no-reply");
  assert.equal((await station.state()).slots[1].phase, "running");

  station.child.kill("SIGTERM");
  assert.equal((await station.child.status).code, 0);
  assert.deepEqual(currents(rig), [4, 4]);
  assert.equal(project.runFolders().length, 3);
  for (const folder of project.runFolders()) {
    assert.equal((await replay(project.path(folder, "recording.jsonl"))).replay.difference, null);
  }
});

Deno.test("when a station is killed, one slot's dead device keeps no other output driven", async () => {
  await using rig = new Rig(BOTH);
  using project = projectOn(rig.path);
  await using station = await startStation(project, SLOTS);
  await driveBoth(station, rig);
  rig.inject("left:silent");
  station.child.kill("SIGKILL");
  const journals = (
    slot,
  ) => [...Deno.readDirSync(project.path(`.loopcheck/unfinished/${slot}.yaml`))];
  await until(() => journals("right").length === 0);
  assert.deepEqual([currents(rig), journals("left").length], [[12, 4], 1]);
  // Once the guard has gone, a spare at another address must not vouch for the dead device.
  await until(async () => (await project.cli("safe", "--bench", "right.yaml")).code === 0);
  project.write({ "left.yaml": slotBench("left", 3, rig.path) });
  await using again = await startStation(project, SLOTS.slice(0, 3));
  await again.reaches(1, "blocked");
  rig.faults.length = 0;
  await again.post(1, "safe");
  const { run, trouble } = await again.reaches(1, "done");
  assert.deepEqual([run.serial, trouble], ["SLOW-1", "incomplete"]);
  assert.deepEqual(currents(rig), [4, 4]);
});

Deno.test("safe state not confirmed blocks a slot until it is", async () => {
  await using rig = new Rig(BOTH);
  using project = projectOn(rig.path);
  await using station = await startStation(project, SLOTS.slice(0, 3));
  await station.start(1, "SLOW-1");
  await until(() => currents(rig)[0] === 12);
  rig.inject("left:silent");
  await station.post(1, "stop");
  assert.match((await station.reaches(1, "blocked")).message, /source channel 1 \(4 mA\)/);
  assert.match((await station.start(1, "A")).error, /blocked/);
  assert.equal((await station.scan("A")).code, "blocked");
  assert.equal((await station.state()).slots[0].trouble, "unsafe");
  // Nobody presses the button.
  rig.faults.length = 0;
  assert.equal((await station.reaches(1, "done")).run.verdict, "error");
  assert.doesNotMatch(JSON.stringify(await station.state()), /not confirmed|unsafe|by hand/i);
  assert.equal(currents(rig)[0], 4);
  await station.start(1, "A");
  assert.equal((await station.reaches(1, "done")).run.verdict, "pass");
});

Deno.test("a station refuses slots that share a device, and an open address with no token", async () => {
  using project = projectOn();
  project.write({ "right.yaml": slotBench("right", 2) });
  const shared = await project.cli("station", ...SLOTS, "--sim");
  assert.equal(shared.code, 2);
  assert.match(shared.err, /"meter" and "source" are both address 2/);
  assert.throws(() => new Access("0.0.0.0", undefined), /needs a token: set LOOPCHECK_TOKEN/);
  assert.throws(() => new Access("0.0.0.0", "short"), /will not do/);
});

/** `fetch` sets Host itself. */
function statusOf(url, { body, ...options }) {
  return new Promise((resolve, reject) =>
    request(url, { agent: false, ...options }, (response) => {
      response.resume().on("end", () => resolve(response.statusCode));
    }).on("error", reject).end(body)
  );
}

Deno.test("no other page can start a test, and the page can name only what is offered", async () => {
  using project = projectOn();
  const token = "0123456789abcdef";
  await using station = await startStation(project, [...SLOTS.slice(0, 3), "--sim"], {
    LOOPCHECK_TOKEN: token,
  });
  const authorization = `Bearer ${token}`;
  const start = (headers, sequence = "test.ts") =>
    statusOf(`${station.url}api/slots/1/start`, {
      method: "POST",
      headers: { "content-type": "application/json", authorization, ...headers },
      body: JSON.stringify({ sequence, serial: "SLOW" }),
    });
  assert.equal(await start({ origin: "http://other.example" }), 403);
  assert.equal(await start({ origin: "null" }), 403);
  assert.equal(await start({ host: "other.example", origin: "http://other.example" }), 403);
  assert.equal(await start({ "content-type": "text/plain" }), 415);
  assert.equal(await start({ authorization: "Bearer 0123456789abcdeX" }), 401);
  assert.equal(await start({}, "other.ts"), 400);
  const headers = { authorization };
  assert.equal(await statusOf(`${station.url}runs/..%2F/report.html`, { headers }), 404);
  assert.deepEqual(project.runFolders(), []);

  const login = await fetch(`${station.url}?token=${token}`, { redirect: "manual" });
  await login.body?.cancel();
  const [cookie] = login.headers.get("set-cookie").split(";");
  assert.equal(await start({ authorization: "", cookie, origin: station.url.slice(0, -1) }), 200);
});
