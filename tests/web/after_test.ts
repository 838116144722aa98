import assert from "node:assert/strict";
import { BackgroundDelivery } from "../../lib/web/station/background_delivery.ts";
import { SlotAfter } from "../../lib/web/station/slot_after.ts";
import { Project, until } from "../support/cli.ts";
import { lineFiles, startMes } from "../support/line_station.ts";
import { startStation } from "../support/station.ts";

const settled = () => new Promise((resolve) => setTimeout(resolve));

Deno.test("a station tests on while its MES is down, and prints no late or second label", async () => {
  await using mes = startMes();
  using project = new Project({ ...lineFiles(mes), jam: "" });
  await using station = await startStation(project, ["test.ts"]);
  const shows = async (holds) => {
    let state;
    await until(async () => holds(state = await station.state()), String(holds));
    return state;
  };
  const failureOf = async (serial) => {
    const find = ({ slots }) => slots[0].afterFailures.find((one) => one.serial === serial);
    return find(await shows(find));
  };

  mes.status = 503;
  await station.start(1, "ODD");
  const first = await failureOf("ODD");
  assert.match(first.message, /tools.label.*out of/);
  await station.start(1, "A");
  const { id } = await failureOf("A");
  Deno.removeSync(`${project.dir}/jam`);
  assert.equal((await station.post(1, "retry", { id: first.id })).code, "late");
  await Promise.all([1, 2].map(() => station.post(1, "retry", { id })));
  await shows(({ slots }) => slots[0].afterFailures.length === 1);
  assert.equal((await station.post(1, "retry", { id })).code, "late");

  const { deliveries } = await shows(({ deliveries }) => deliveries?.details.length === 2);
  assert.deepEqual([deliveries.waiting, deliveries.setAside], [1, 1]);
  assert.match(deliveries.details.join("\n"), /503\nODD: .*422/);
  mes.status = 200;
  await station.start(1, "WRONG");
  const { run, trouble, afterFailures } = await station.reaches(1, "done");
  assert.deepEqual([run.verdict, trouble, afterFailures], ["error", "declined", []]);
  const { shift } = await shows(({ deliveries }) => deliveries.waiting === 0);
  assert.deepEqual([shift.tested, shift.last[0].declined], [2, true]);
  assert.deepEqual([mes.taken, project.read("labels")], [["A"], "A\n"]);

  const attached = (name) =>
    fetch(new URL(`attachments/${name}`, new URL(run.report, station.url)));
  const file = await attached("왜 (1).html");
  assert.equal(await file.text(), "<script>alert(1)</script>");
  assert.deepEqual(
    ["content-type", "content-disposition", "x-content-type-options"].map((name) =>
      file.headers.get(name)
    ),
    [
      "application/octet-stream",
      "attachment; filename*=UTF-8''%EC%99%9C%20%281%29.html",
      "nosniff",
    ],
  );
  for (const name of ["..%2Fresult.json", "none.txt", "%"]) {
    const response = await attached(name);
    await response.body.cancel();
    assert.equal(response.status, 404);
  }
});

Deno.test("a failure is told, but not tried again, once its unit has moved on", async () => {
  for (const move of [(after) => after.nextUnit(), (after) => after.withdraw("A")]) {
    const after = new SlotAfter(() => {});
    const report = Promise.withResolvers();
    after.follow("A", report.promise);
    move(after);
    report.resolve({ failed: [{ call: "tools.label", message: "jam", retry: assert.fail }] });
    await settled();
    const [{ id, state }] = after.view;
    assert.equal(state, "late");
    assert.throws(() => after.retry(id), { code: "late" });
  }
});

Deno.test("deliveries are tried ever less often, up to a minute apart, until they get through", async () => {
  const left = [1, 1, 1, 1, 1, 1, 1, 1, 0, 1];
  const waits = [];
  const clock = {
    now: () => 0,
    at(time, wake) {
      waits.push(time / 1000);
      if (left.length > 0) queueMicrotask(wake);
      return () => {};
    },
  };
  const round = () => Promise.resolve({ waiting: left.shift(), setAside: 0, rejections: [] });
  new BackgroundDelivery(round, () => {}, clock).request();
  await settled();
  assert.deepEqual(waits, [1, 2, 4, 8, 16, 32, 60, 60, 15, 1]);
});

Deno.test("a backlog that shrinks is sent on with no wait", async () => {
  const left = [2, 1, 0];
  const round = () =>
    Promise.resolve({ sent: 1, waiting: left.shift(), setAside: 0, rejections: [] });
  new BackgroundDelivery(round, () => {}, { now: () => 0, at: () => () => {} }).request();
  await settled();
  assert.deepEqual(left, []);
});

Deno.test("a station makes no pass call for a unit until it passes the sequence that it failed", async () => {
  await using mes = startMes();
  const files = lineFiles(mes);
  using project = new Project({
    ...files,
    "bench.yaml": files["bench.yaml"].replace("mes.report }", "mes.report, when: pass }"),
    "hipot.ts": files["test.ts"].replace('"Test"', '"Hipot"')
      .replace('"v", 1', '"v", await t.ask("v", { type: "number" })'),
  });
  await using station = await startStation(project, ["hipot.ts", "test.ts"]);
  const hipot = async (serial, answer) => {
    await station.post(1, "start", { sequence: "hipot.ts", serial });
    await station.post(1, "answer", { id: (await station.asks(1)).id, answer });
    await station.reaches(1, "done");
  };
  await hipot("a", "-1");
  await station.start(1, "A");
  let failures;
  await until(async () => (failures = (await station.state()).slots[0].afterFailures).length > 0);
  assert.deepEqual(
    failures.map(({ message }) => message),
    ["mes.report", "tools.label"].map((call) =>
      `${call} was not called: the unit has failed "Hipot", and not passed it since`
    ),
  );
  await station.post(1, "start", { sequence: "hipot.ts", serial: "B" });
  await station.asks(1);
  await station.post(1, "stop");
  await station.reaches(1, "done");
  await station.start(1, "B");
  const withheld = async () => (await station.state()).slots[0].afterFailures[0]?.message;
  await until(async () => /did not pass "Hipot"/.test(await withheld()));
  await hipot("a", "1");
  await station.start(1, "A");
  await until(() => mes.taken.includes("A"));
  await until(() => project.read("labels").includes("A"));
  assert.deepEqual([mes.taken, project.read("labels")], [["a", "A"], "a\nA\n"]);
});
