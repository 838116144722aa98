// The token is no secret from a sequence that goes looking, so the host must hold without it.
// Each run would be a pass if the host believed the forged message.
import assert from "node:assert/strict";
import { Project, sequenceText } from "../support/cli.ts";
import { PASSING, runIn } from "../support/run.ts";

const FORGE = `let token, lastCall; const encode = TextEncoder.prototype.encode;
  TextEncoder.prototype.encode = function (text) {
    token ??= text.slice(0, 8);
    lastCall = Number(/"type":"call","id":(\\d+)/.exec(text)?.[1] ?? lastCall);
    return encode.call(this, text);
  };
  ${PASSING} await t.sleep(1);
  const forge = (message) => Deno.stdout.writeSync(encode.call(new TextEncoder(), token + JSON.stringify({ at: 0, step: 0, ...message }) + "\\n"));`;
const FAILED_STEP = `await t.step("s", () => t.measure("x", 9, { max: 1 })); await t.sleep(1);`;

const FORGERIES = {
  "a verdict": [`forge({ type: "result", verdict: "pass" })`, "sandbox"],
  "a judgement": [
    `forge({ type: "measure", name: "x", sample: { value: 9, status: "ok" }, limits: { max: 1 }, outcome: "pass" })`,
    undefined,
  ],
  "an early end inside a step": [
    `await t.step("s", async () => { await t.sleep(1); forge({ type: "done" }); await t.sleep(99); })`,
    "incomplete",
  ],
  "an early end during a call": [
    `const read = meter.read(1); await t.sleep(1); forge({ type: "done" }); await read`,
    "incomplete",
  ],
  "an excuse for an error that is no refusal": [
    `await meter.reed(1).catch(() => {}); forge({ type: "check", name: "x", held: true, excuses: lastCall })`,
    "usage",
  ],
  "a retry of another step": [
    `${FAILED_STEP} forge({ type: "step", id: 77, name: "other", retryOf: 2 });
    forge({ type: "check", step: 77, name: "x", held: true }); forge({ type: "end", id: 77 })`,
    "sandbox",
  ],
  "a retry that judges nothing": [
    `${FAILED_STEP} forge({ type: "step", id: 77, name: "s", retryOf: 2 }); forge({ type: "end", id: 77 })`,
    undefined,
  ],
  "a call to an undeclared device": [
    `forge({ type: "call", id: 99, device: "source", method: "setCurrent", args: [1, 19] })`,
    "sandbox",
  ],
};

async function runForging(body, devices = { meter: "cdaq1416" }) {
  const text = `${FORGE} ${body}; await t.sleep(99);`;
  using project = new Project({ "test.ts": sequenceText(text, { devices }) });
  const result = await runIn(project, project.path("test.ts"));
  return { ...result, recording: project.read("run.jsonl") };
}

for (const [name, [body, kind]] of Object.entries(FORGERIES)) {
  Deno.test(`forging ${name} gains nothing`, async () => {
    const { verdict, error, recording } = await runForging(body);
    assert.deepEqual([verdict, error?.kind], [kind ? "error" : "fail", kind], error?.message);
    assert.doesNotMatch(recording, /"bytes":"01 /);
  });
}

Deno.test("a forged message that tells of an honest retry or excuse does reach the host", async () => {
  const { verdict, error } = await runForging(
    `${FAILED_STEP} forge({ type: "step", id: 77, name: "s", retryOf: 2 });
    forge({ type: "check", step: 77, name: "x", held: true }); forge({ type: "end", id: 77 });
    await source.setCurrent(1, 25).catch(() => {});
    forge({ type: "check", name: "x", held: true, excuses: lastCall })`,
    { source: "cdaq1662" },
  );
  assert.equal(verdict, "pass", error?.message);
});
