// No reply is ever given to the wrong query, whatever becomes of the replies.
import assert from "node:assert/strict";
import { seededRandom } from "../../../lib/base/random.ts";
import { attached, IDENTITY } from "../../support/scpi.ts";

const POINTS = `points: { a: { query: "A?" }, b: { query: "B?", type: text } }`;

/** Every reading is a new number. `given` has those of the call in hand. */
function counter() {
  let count = 1000;
  return {
    given: [],
    answer(line) {
      if (line === "*IDN?") return IDENTITY;
      if (line === "SYST:ERR?") return '0,"No error"';
      this.given.push(++count);
      return String(count);
    },
  };
}

/** The time-out is 100 ms. */
function mistreat(random, rate, faults) {
  return (reply) => {
    const whole = reply + "\n";
    const cut = 1 + Math.floor(random() * reply.length);
    const long = 60 + random() * random() * 700;
    if (random() > rate) return [[random() * 20, whole]];
    return {
      lost: [],
      late: [[long, whole]],
      split: [[5, whole.slice(0, cut)], [long, whole.slice(cut)]],
      doubled: [[5, whole], [random() < 0.5 ? random() * 30 : long, whole]],
      cut: [[5, whole.slice(0, cut)]],
    }[faults[Math.floor(random() * faults.length)]];
  };
}

const ALL = ["lost", "late", "late", "split", "doubled", "cut"];
/** With one kind of marker, a new process would take three old ones for its own. */
const isShallow = (pending) => pending.length < 2;
const KINDS = {
  "an identity": { keys: "identity: PS-30", faults: ALL, mayRestart: () => true },
  "any identity, no error queue": { keys: "errorQuery: none", faults: ALL, mayRestart: isShallow },
  "only an error queue": { keys: "identity: none", faults: ALL, mayRestart: isShallow },
  "neither": { keys: "identity: none, errorQuery: none", faults: ["lost", "late", "split"] },
};
const SEEDS = Number(Deno.env.get("SEEDS") ?? 20);

for (const [kind, { keys, faults, mayRestart }] of Object.entries(KINDS)) {
  Deno.test(`scpi: with ${kind}, no value is another query's, and it recovers`, async () => {
    let [values, errors] = [0, 0];
    for (let seed = 0; seed < SEEDS; seed++) {
      const random = seededRandom(`${kind} ${seed}`);
      const port = seed % 2 ? "test" : "tcp://gateway.invalid:5025";
      const rig = attached(`model: scpi, ${keys}, ${POINTS}`, counter(), port);
      const [sound, { instrument }] = [rig.line.treat, rig];
      let { it } = rig;
      const read = async () => {
        instrument.given = [];
        const value = await (random() < 0.5 ? it.read("a") : it.readText("b")).catch((error) => {
          assert.match(error.kind, /^(no|bad)-reply$/, error.message);
        });
        if (value === undefined) return void errors++;
        const isOwn = instrument.given.map(String).includes(String(value.value ?? value));
        assert.ok(isOwn, `seed ${seed}: ${value.value ?? value} for ${instrument.given}`);
        return ++values;
      };
      rig.line.treat = mistreat(random, [0.1, 0.25, 0.5][seed % 3], faults);
      for (let i = 0; i < 12; i++) {
        if (!await read() && mayRestart?.(rig.line.pending) && random() < 0.3) it = rig.afresh().it;
      }
      rig.line.treat = sound;
      let tries = 0;
      while (!await read()) assert.ok(++tries < 12, `seed ${seed}: it stays out of step`);
    }
    assert.ok(values > 3 * SEEDS && errors > SEEDS, `${values} values, ${errors} errors`);
  });
}

Deno.test("scpi: a late identity does not vouch for the late reply behind it", async () => {
  const { it, line, instrument } = attached(`model: scpi, ${POINTS}`, counter());
  const delays = [];
  line.treat = (reply) => (delays.shift() ?? [5]).map((delay) => [delay, reply + "\n"]);
  await it.read("a");
  // The double of an identity comes after a time-out, and then the reading that was missed.
  delays.push([5], [5, 150], [20]);
  await it.read("a");
  await assert.rejects(it.read("a"), { kind: "no-reply" });
  assert.equal((await it.read("a")).value, instrument.given.at(-1));
});
