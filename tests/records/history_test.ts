import assert from "node:assert/strict";
import { seededRandom } from "../../lib/base/random.ts";
import { parse } from "../../lib/base/deps/csv_parse.ts";
import { parseFilter } from "../../lib/records/history/filter_text.ts";
import { withLocalHistory } from "../../lib/records/history/local_history.ts";
import { endProcess } from "../../lib/host/launch/launch.ts";
import { finish, Project, sequenceText } from "../support/cli.ts";
import { HOSTILE } from "../support/hostile.ts";
import { storeRun } from "../support/results.ts";
import { PASSING } from "../support/run.ts";

function serials(project, typed = {}, warn = assert.fail) {
  return withLocalHistory(
    project.path("results"),
    { warn },
    async (history) => (await history.runs(parseFilter(typed))).map(({ serial }) => serial),
  );
}

Deno.test("history filters, as a table, JSON and CSV", async () => {
  using project = new Project();
  storeRun(project, { serial: "A", startedAt: "2026-03-01T14:59:00.000Z" });
  storeRun(project, { serial: "B", startedAt: "2026-03-01T15:00:00.000Z", value: 20 });
  storeRun(project, { serial: HOSTILE, sequence: { name: "Other", path: "o.ts" } });
  assert.deepEqual(await serials(project, { serial: HOSTILE }), [HOSTILE]);
  assert.deepEqual(await serials(project, { verdict: "FAIL" }), ["B"]);
  assert.deepEqual(await serials(project, { sequence: "other" }), [HOSTILE]);
  assert.deepEqual(await serials(project, { sequence: "./o.ts" }), [HOSTILE]);
  assert.throws(() => parseFilter({ since: "2026-02-30" }), /not a date/);

  const inSeoul = (...args) =>
    finish(project.spawn(["history", ...args], { env: { TZ: "Asia/Seoul" } }));
  const day = await inSeoul("--since", "2026-03-02", "--until", "2026-03-02", "--json");
  assert.deepEqual(day.json().map(({ serial, failed }) => [serial, failed]), [["B", ["loop"]]]);
  assert.match((await inSeoul()).out, /2026-03-02 00:00:00 +B .* fail +hardware .* loop/);
  const rows = parse((await inSeoul("--csv")).out, { columns: true });
  assert.deepEqual(rows.map(({ serial }) => serial), ["A", "B", `'${HOSTILE}`]);
});

Deno.test("the folders are the truth, whatever becomes of the index", async () => {
  using project = new Project();
  const [first] = ["A", "B"].map((serial) => storeRun(project, { serial }));
  assert.deepEqual(await serials(project), ["A", "B"]);
  const index = project.path("results/history.sqlite");
  const whole = Deno.readFileSync(index);
  const damages = [
    () => Deno.removeSync(index),
    () => Deno.writeTextFileSync(index, "not a database, though long enough to be read as one"),
    () => Deno.writeFileSync(index, whole.slice().fill(7, 60, 64)),
    () => Deno.truncateSync(index, 6000),
    () => Deno.writeFileSync(index, whole.slice().fill(0xa5, 4096)),
  ];
  for (const damage of damages) {
    damage();
    assert.deepEqual(await serials(project), ["A", "B"], String(damage));
  }

  Deno.removeSync(project.path(first), { recursive: true });
  storeRun(project, { serial: "C" });
  project.write({ "results/torn/result.json": '{"format":1,' });
  // The index goes by the folder's time, which a test this quick may not have moved.
  Deno.utimeSync(project.path("results"), 1, 1);
  const warnings = [];
  assert.deepEqual(await serials(project, {}, (text) => warnings.push(text)), ["B", "C"]);
  assert.match(warnings.join(), /torn.result.json.*left out/);
});

Deno.test("of runs that write at once and are killed at random, every verdict shown is kept", async () => {
  using project = new Project({ "test.ts": sequenceText(PASSING, { devices: {} }) });
  const random = seededRandom("kills");
  const shown = await Promise.all(["A", "B", "C", "D"].map(async (serial) => {
    const child = project.spawn([
      "run",
      ...Array(4).fill("test.ts"),
      "--sim",
      "--json",
      "--serial",
      serial,
    ], {
      stderr: "null",
    });
    const delay = random() * 60;
    let [text, timer] = [""];
    for await (const chunk of child.stdout.pipeThrough(new TextDecoderStream())) {
      text += chunk;
      timer ??= setTimeout(() => endProcess(child), delay);
    }
    clearTimeout(timer);
    await child.status;
    return text.split("\n").slice(0, -1).map((line) => JSON.parse(line).id);
  }));
  const { json, err } = await project.cli("history", "--json");
  const kept = json().map(({ id }) => id);
  assert.equal(err, "");
  assert.ok(shown.every((ids) => ids.length > 0));
  assert.deepEqual(shown.flat().filter((id) => !kept.includes(id)), []);
});

Deno.test("a sequence's name is found in any case, in any script", async () => {
  using project = new Project();
  const typed = { "Überlast": "u\u0308berlast", "Größe": "GRÖSSE", "ΤΆΣΗΣ": "τάσης", "İz": "iz" };
  for (const name of [...Object.keys(typed), "Uberlast"]) {
    storeRun(project, { serial: name, sequence: { name, path: "s.ts" } });
  }
  for (const [name, sequence] of Object.entries(typed)) {
    assert.deepEqual(await serials(project, { sequence }), [name]);
  }
  assert.deepEqual(await serials(project, { sequence: "none" }), []);
  assert.deepEqual(await serials(project, { sequence: "s.ts", serial: "İz" }), ["İz"]);
});
