// The meter reads 1 V, and each check asks for more than 4.5 V.
import assert from "node:assert/strict";
import { PASSING, simulate } from "../support/run.ts";

const top = `import assert from "node:assert/strict";`;
const HELPERS = `${PASSING}
  const volts = async () => (await meter.read(1)).value;
  const good = async () => await volts() > 4.5;
  const judge = async () => void t.measure("v", await meter.read(1), { min: 4.5 });`;

const ESCAPES = {
  "a promise asserted on the last line": `assert.ok(good())`,
  "a promise asserted before a sleep": `assert.ok(good()); await t.sleep(500)`,
  "a promise as a condition": `if (!good()) assert.fail("low"); await t.sleep(500)`,
  "a promise compared with a number": `assert.ok(!(volts() < 4.5)); await t.sleep(500)`,
  "a promise compared with a number, and awaited later":
    `const v = volts(); assert.ok(!(v < 4.5)); t.log(await v)`,
  "an async callback of every": `assert.ok([1, 2].every(good)); await t.sleep(500)`,
  "a chained promise as a condition":
    `assert.ok(meter.read(1).then(({ value }) => value > 4.5)); await t.sleep(500)`,
  "a helper that waits for the clock": `async function soak() {
      const end = Date.now() + 2000;
      while (Date.now() < end) await t.sleep(100);
      await judge();
    }
    soak()`,
  "a helper that outlasts all patience":
    `(async () => { for (let i = 0; i < 20_000; i++) await t.sleep(1); await judge(); })()`,
  "a helper that waits for what never comes":
    `(async () => { await new Promise(() => {}); await judge(); })()`,
  "a caught promise as a condition": `assert.ok(good().catch(() => false)); await t.sleep(500)`,
  "a race that nobody waits for": `assert.ok(Promise.race([good()])); await t.sleep(500)`,
  "an assertion that allSettled swallows":
    `await Promise.allSettled([(async () => assert.ok(await good()))()])`,
  "a check on a timer": `setTimeout(judge, 5000)`,
  "a check on a late tick of an interval":
    `let n = 0; setInterval(() => void (++n === 50 && judge()), 100)`,
  "an endless chain of timers": `const again = () => void setTimeout(again, 100); again()`,
};

for (const [name, body] of Object.entries(ESCAPES)) {
  Deno.test(`${name} is an error that names its line`, async () => {
    const { verdict, error } = await simulate(`${HELPERS}\n${body};`, { top });
    assert.deepEqual([verdict, error?.kind], ["error", "usage"]);
    assert.match(error.message, /test.ts:\d+: .*(await|Wait for it|allSettled)/);
  });
}

const HONEST = {
  "a helper that loses a race":
    `const slow = async () => { await t.sleep(9000); return false; }; await Promise.race([volts(), slow()])`,
  "a wait that loses a race": `await Promise.race([t.sleep(50), t.waitUntil(good)])`,
  "an awaited helper with a side branch":
    `const it = good(); it.catch(() => {}); it.finally(() => t.log("done")); await it`,
  "a rejection in allSettled that is looked at":
    `const [{ status }] = await Promise.allSettled([(async () => assert.fail())()]); t.log(status)`,
  "a monitor that has been told to stop": `let on = true;
    (async () => { while (on) { t.log(await volts()); await t.sleep(100); } })();
    await t.sleep(350); on = false`,
  "a monitor that tear-down stops": `let on = true; t.defer(() => void (on = false));
    (async () => { while (on) await t.sleep(100); })()`,
  "a helper that is awaited later":
    `const early = good(); await t.sleep(500); assert.ok(!await early)`,
  "any other way to wait":
    `await 5; await { then: (go) => go(1) }; await Promise.any([volts(), volts()]);
    for await (const v of [volts(), 2]) t.log(v);
    await Array.fromAsync([1, 2], volts); await Promise.try(volts); await (async () => volts())();
    { await using it = { async [Symbol.asyncDispose]() { return await volts(); } }; }
    async function* inner() { yield 1; return 2; }
    for await (const v of (async function* () { yield* inner(); yield* [3]; })()) if (v === 3) break;
    await new Response("text").text(); await volts().finally(() => 1).catch(() => 0);
    const { promise, resolve } = Promise.withResolvers(); setTimeout(() => resolve(1), 5); await promise;
    await [1, 2].reduce((chain) => chain.then(volts), Promise.resolve(0));
    await assert.rejects(async () => { throw new Error("no"); })`,
  "helpers awaited together":
    `await Promise.all([1, 2].map(volts)); await Promise.allSettled([good()])`,
  "an async generator":
    `async function* some() { yield await volts(); } for await (const v of some()) t.log(v)`,
};

for (const [name, body] of Object.entries(HONEST)) {
  Deno.test(`${name} is no error`, async () => {
    const { verdict, error } = await simulate(`${HELPERS}\n${body};`, { top });
    assert.equal(verdict, "pass", error?.message);
  });
}

Deno.test("a top-level await, in the sequence or in a module that it loads, is no error", async () => {
  const { verdict, error } = await simulate(`${PASSING} await import("./late.ts");`, {
    top: "await Promise.resolve();",
    files: { "late.ts": "// A comment.\n\n  export const n: number = await Promise.resolve(1);" },
  });
  assert.equal(verdict, "pass", error?.message);
});
