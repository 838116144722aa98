import assert from "node:assert/strict";
import * as fc from "npm:fast-check@5.0.1";
import { fromLatin1, toHex, toLatin1 } from "../../../lib/base/bytes.ts";
import { Reception } from "../../../lib/line/bus/reception.ts";
import * as wisco from "../../../lib/line/protocol/wisco.ts";

const ALL = Array.from({ length: 24 }, (_, i) => i + 1);
const find = (request, text) => request.find(fromLatin1(text));
const pair = wisco.readAnalogue(2, [1, 2], "hex");

const COMMANDS = [
  ["#02RAIXA9C24F\r", wisco.readAnalogue(2, [24, 22, 20, 17, 16, 15, 10, 7, 4, 3, 2, 1], "hex")],
  ["#02RAIXFFFFFF\r", wisco.readAnalogue(2, ALL, "hex")],
  ["#03RAIFXE21310\r", wisco.readAnalogue(3, [24, 23, 22, 18, 13, 10, 9, 5], "decimal")],
  ["#03RAIFXFFFFFF\r", wisco.readAnalogue(3, ALL, "decimal")],
  ["#09RADIOX\r", wisco.readIo(9, "hex")],
  ["#0ARADIOFX\r", wisco.readIo(10, "decimal")],
  ["#0DRRIX6123EC\r", wisco.readShunts(13, [23, 22, 17, 14, 10, 9, 8, 7, 6, 4, 3])],
  ["#0DRRIXFFFFFF\r", wisco.readShunts(13, ALL)],
  ["#0FRTYX450457\r", wisco.readTypes(15, [23, 19, 17, 11, 7, 5, 3, 2, 1])],
  ["#0FRTYXFFFFFF\r", wisco.readTypes(15, ALL)],
  ["#13WRI5=247.5\r", wisco.writeShunt(19, 5, 247.5)],
  ["#14WTY1=1,8=12,21=9\r", wisco.writeTypes(20, [[1, 1], [8, 12], [21, 9]])],
];

Deno.test("commands are the manual's, and only WRI and WTY write", () => {
  for (const [text, request] of COMMANDS) {
    assert.equal(toLatin1(request.frame), text);
    assert.equal(request.effect, text[3] === "W" ? "write" : "read");
  }
  // The manual prints 2A under the letter I.
  assert.equal(toHex(wisco.wrap(0, "RAI12458")), "23 30 30 52 41 49 31 32 34 35 38 0D");
});

Deno.test("the manual's replies give their values", () => {
  const value = (request, text) => find(request, text).value;
  const three = [1, 2, 3];
  assert.deepEqual(value(wisco.readAnalogue(2, three, "hex"), "AI>0FD1,05A3,072E\r"), [
    4049,
    1443,
    1838,
  ]);
  assert.deepEqual(value(wisco.readAnalogue(3, three, "decimal"), "AI>12.1,470,-0.5\r"), [
    12.1,
    470,
    -0.5,
  ]);
  assert.deepEqual(value(wisco.readShunts(13, three), "RIN>39.6,3.5,4.48\r"), [39.6, 3.5, 4.48]);
  assert.deepEqual(value(wisco.readTypes(15, three), "TYPE>11,12,6\r"), [11, 12, 6]);
  const digital = {
    digitalInputs: [false, true, true, false],
    digitalOutputs: [false, false, true, true],
  };
  assert.deepEqual(value(wisco.readIo(9, "hex"), `AI>0FD1,${"0000,".repeat(23)}0110,0011\r`), {
    analogue: [4049, ...Array(23).fill(0)],
    ...digital,
  });
  assert.deepEqual(
    value(wisco.readIo(10, "decimal"), `AI>15.2,-9.83,${"0,".repeat(22)}0110,0011\r`),
    {
      analogue: [15.2, -9.83, ...Array(22).fill(0)],
      ...digital,
    },
  );
  const done = (end) => ({ start: 0, end, value: undefined });
  assert.deepEqual(find(wisco.writeShunt(19, 5, 247.5), "RIN(5)>OK\r"), done(10));
  assert.deepEqual(find(wisco.writeTypes(20, [[1, 1]]), "TYPE>OK\r"), done(8));
});

Deno.test("a reply is found after an echo and stray bytes, a byte at a time", () => {
  const reception = new Reception(pair, undefined);
  const bytes = fromLatin1("#02RAIX000003\r\x00\xff\r\nAAI>F63C,05A3\r");
  const whole = [...bytes].map((byte) => reception.accept(Uint8Array.of(byte)));
  assert.equal(whole.indexOf(true), bytes.length - 1);
  assert.deepEqual(reception.reply, { start: 5, end: 18, value: [-2500, 1443] });
});

Deno.test("a short, long, spliced or foreign reply is damage, never a value", () => {
  for (
    const text of [
      "AI>0FD1\r",
      "AI>0FD1,05A\r",
      "AI>0FD1,05A3,072E\r",
      "AI>0FD1,05A33\r",
      "AI>0FD1,05A3,\r",
      "AI>0FD1,AI>0FD1,05A3\r",
      "AI>0FD1,05A3AI>0FD1,05A3\r",
      "AI>0FD1,05D1,05A3\r",
      "AI>0FERR=3\r",
      "AI>0FD1,05G3\r",
      "AI>0FD1,05A3\n\r",
      "AI>12.1,47.0\r",
      "RIN>1234,5678\r",
      "ERR=\r",
    ]
  ) {
    assert.equal(find(pair, text), undefined, text);
    assert.ok(pair.damaged(fromLatin1(text)), text);
  }
  for (const value of ["", "1.", ".5", "1.2.3", "1e3", "--1", " 1", "123456"]) {
    assert.equal(find(wisco.readAnalogue(2, [1], "decimal"), `AI>${value}\r`), undefined, value);
  }
  assert.equal(find(wisco.writeShunt(19, 5, 250), "RIN(6)>OK\r"), undefined);
  assert.equal(find(wisco.readTypes(15, [1]), "TYPE>OK\r"), undefined);
  assert.equal(pair.damaged(fromLatin1("noise\rAI>0FD1,05A3\r")), false);
});

Deno.test("a hex reply that loses any run of characters gives no value", () => {
  const reply = "AI>0FD1,05A3\r";
  for (let from = 0; from < reply.length; from++) {
    for (let to = from + 1; to <= reply.length; to++) {
      assert.equal(find(pair, reply.slice(0, from) + reply.slice(to)), undefined);
    }
  }
});

Deno.test("any error code is a refusal, in words where the manual has them", () => {
  assert.match(find(pair, "ERR=4\r").refusal.text, /^error 4, invalid data frame/);
  assert.equal(find(pair, "ERR=6\r").refusal.busy, false);
  assert.match(find(pair, "ERR=5\r").refusal.text, /^error 5, .*does not list/);
  assert.equal(find(pair, "ERR=250\r").refusal.code, 250);
});

Deno.test("an address or channel that does not fit makes no frame", () => {
  assert.throws(() => wisco.readIo(32, "hex"), RangeError);
  for (const channels of [[], [0], [25], [1.5]]) {
    assert.throws(() => wisco.readTypes(1, channels), RangeError);
  }
});

Deno.test("no bytes crash the codec, or hide a reply on the next line", () => {
  const token = fc.constantFrom(
    "AI>",
    "RIN>",
    "RIN(5)>",
    "TYPE>",
    "ERR=",
    "OK",
    ",",
    "\r",
    "0FD1",
    "1",
  );
  const junk = fc.array(fc.oneof(token, fc.uint8Array().map(toLatin1)), { maxLength: 30 });
  fc.assert(
    fc.property(junk, (pieces) => {
      const text = pieces.join("");
      const bytes = fromLatin1(text);
      wisco.unwrap(bytes);
      for (const [, request] of COMMANDS) {
        request.damaged(bytes);
        const reply = request.find(bytes);
        if (reply) assert.equal(text.indexOf("\r", reply.start), reply.end - 1);
      }
      assert.ok(find(pair, `${text}\rAI>0FD1,05A3\r`));
    }),
    { seed: 24, numRuns: 500 },
  );
});
