// Recovery goes by the description and the identity that the run had.
import assert from "node:assert/strict";
import { exists } from "../../lib/base/files.ts";
import { isSameInstrument } from "../../lib/safety/identity.ts";
import { journalFolders, journalPaths } from "../../lib/safety/journal_folders.ts";
import { unconfirmed } from "../../lib/safety/recovery.ts";
import { Project, sequenceText } from "../support/cli.ts";
import { leaveJournal, OUTPUT, recoverIn } from "../support/journal.ts";
import { LanSupply } from "../support/lan_supply.ts";
import { PASSING, runIn } from "../support/run.ts";

Deno.test("no edit to the bench file keeps the output that was driven on", async () => {
  await using supply = await LanSupply.start();
  const text = supply.bench();
  const edits = {
    "another command": supply.bench("OUTP2"),
    "another safe value": text.replace('safe: "off"', 'safe: "on"'),
    "no safe value": text.replace('safe: "off"', "safe: none"),
    "another terminator": text.replace("model: scpi", 'model: scpi, terminator: "\\r"'),
    "other names": text.replaceAll("psu", "supply").replaceAll("lan", "net"),
    "a wrong port": text.replace(supply.port, "/dev/loopcheck-no-such-port"),
    "a missing profile": text.replace("model: scpi", "model: scpi, profile: ./gone.yaml"),
    "no devices": "name: empty",
  };
  for (const [name, edited] of Object.entries(edits)) {
    using project = new Project({ "bench.yaml": edited });
    supply.state.OUTP = "1";
    const journal = await leaveJournal(project, text);
    assert.deepEqual(unconfirmed(await recoverIn(project)), [], name);
    assert.deepEqual([supply.isOn, exists(journal)], [false, false], name);
  }
});

Deno.test("a renamed or moved bench file finds its journal, and a neighbour leaves it alone", async () => {
  await using supply = await LanSupply.start();
  using project = new Project({ "bench.yaml": supply.bench(), "other.yaml": "name: other" });
  supply.state.OUTP = "1";
  await leaveJournal(project, supply.bench());
  assert.deepEqual(await recoverIn(project, "other.yaml"), []);
  Deno.renameSync(project.path("bench.yaml"), project.path("line.yaml"));
  assert.match((await recoverIn(project, "line.yaml"))[0].notice, /made safe first/);
  assert.equal(supply.isOn, false);

  supply.state.OUTP = "1";
  await leaveJournal(project, supply.bench());
  project.write({ "benches/line.yaml": supply.bench("OUTP2") });
  const { code } = await project.cli("safe", "--bench", "benches/line.yaml");
  assert.deepEqual([code, supply.isOn], [0, false]);
});

Deno.test("a journal whose bench breaks one of today's rules is acted on", async () => {
  await using supply = await LanSupply.start();
  using project = new Project({ "bench.yaml": "devices: [" });
  supply.state.OUTP = "1";
  await leaveJournal(project, supply.bench(), OUTPUT, (bench) => {
    delete bench.devices.psu.setup;
    Object.assign(bench.devices.psu, { allow: ["withdrawn"], withdrawn: true });
    return bench;
  });
  assert.deepEqual([unconfirmed(await recoverIn(project)), supply.isOn], [[], false]);
});

Deno.test("another supply on the port is not made safe, but the same one elsewhere is", async () => {
  await using supply = await LanSupply.start();
  await using other = await LanSupply.start();
  using project = new Project({
    "bench.yaml": supply.bench(),
    "test.ts": sequenceText(`await psu.write("output", "on"); t.log("on"); ${PASSING}`, {
      devices: { psu: "scpi" },
    }),
  });
  const folders = await journalFolders(project.path("bench.yaml"));
  let left;
  const observe = ({ type }) => {
    if (type === "log") left = journalPaths(folders).map((at) => [at, Deno.readFileSync(at)])[0];
  };
  await runIn(project, project.path("test.ts"), { sim: false, observe });
  Deno.writeFileSync(...left);

  supply.settings.length = 0;
  supply.state["*IDN"] = "ACME,PS-30,0018,1.02";
  const [{ reason }] = unconfirmed(await recoverIn(project));
  assert.match(reason, /another instrument .*0018.* drove .*0017/);
  assert.deepEqual([supply.settings, exists(left[0])], [[], true]);

  Object.assign(other.state, { "*IDN": "ACME,PS-30,0017,2.00", OUTP: "1" });
  project.write({ "bench.yaml": other.bench("OUTP2").replaceAll("psu", "supply") });
  assert.deepEqual(unconfirmed(await recoverIn(project)), []);
  assert.deepEqual([supply.settings, other.isOn], [[], false]);
});

Deno.test("only firmware may differ between two identities of one instrument", () => {
  for (
    const [identity, serial, firmware] of [
      ["RIGOL TECHNOLOGIES,DP832,DP8C1234,00.01.14", "1234", "14"],
      ["Siglent Technologies,SPD3303X,SPD3XID5542,1.01.01.02.07R2,V3.0", "5542", "07R2"],
      ["Acme, Inc.,PS-30,0017,1.02", "0017", "02"],
      ["KORAD KA3005P V5.8 SN:03379314", "9314", "5.8"],
      ["ACME,PS-30,0017,Rev B", "0017", "B"],
      ["ACME,PS-30,1.02,0017", "0017", "02"],
      ["Rohde&Schwarz,NGE103B,5601.3800k03/101234,1.51", "1234", "51"],
    ]
  ) {
    const next = (part) => identity.replace(part, part.slice(0, -1) + "9");
    assert.ok(isSameInstrument(identity, next(firmware)), next(firmware));
    assert.ok(!isSameInstrument(identity, next(serial)), next(serial));
  }
});

Deno.test("safe acts on a journal although a device of today's bench is not confirmed", async () => {
  await using supply = await LanSupply.start();
  // It reads back nonsense.
  const broken = supply.bench("NONE").replace('"NONE?"', '"*IDN?"');
  using project = new Project({ "bench.yaml": broken });
  supply.state.OUTP = "1";
  const journal = await leaveJournal(project, supply.bench());
  const { code, all } = await project.cli("safe");
  assert.deepEqual([code, supply.isOn, exists(journal)], [3, false, false], all);
});

Deno.test("a safe call keeps its path and its headers, whatever the bench file has become", async () => {
  const seen = [];
  await using server = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, (request) => {
    seen.push(`${new URL(request.url).pathname} ${request.headers.get("x-key")}`);
    return new Response();
  });
  const text = (key) =>
    `devices:
  relay:
    model: http
    url: http://127.0.0.1:${server.addr.port}
    headers: { X-Key: "${key}" }
    calls: { "on": { path: /on, safe: "off" }, "off": { path: /off } }
`;
  for (
    const [key, edited, sent] of [
      ["k", text("k").replace("/on", "/on2").replace("/off", "/off2").replace("relay", "web"), "k"],
      ["k", text("k") + "buses: [", "k"],
      ["${env:PATH}", "", Deno.env.get("PATH")],
    ]
  ) {
    using project = new Project({ "bench.yaml": edited });
    await leaveJournal(project, text(key), { device: "relay", output: "on" });
    assert.deepEqual([unconfirmed(await recoverIn(project)), seen.splice(0)], [[], [
      `/off ${sent}`,
    ]]);
  }
});
