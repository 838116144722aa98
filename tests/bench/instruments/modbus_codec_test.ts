import assert from "node:assert/strict";
import * as fc from "npm:fast-check@5.0.1";
import * as codec from "../../../lib/bench/instruments/modbus/codec.ts";
import { readPoints } from "../../../lib/bench/instruments/modbus/reads.ts";
import { unpackWords } from "../../../lib/line/protocol/modbus_pdu.ts";

const check = (...parts) => fc.assert(fc.property(...parts), { seed: 14, numRuns: 200 });
const order = fc.constantFrom("high-first", "low-first");
const orders = fc.record({ wordOrder: order, byteOrder: order });
const pointOf = (keys) => ({ table: "holding", address: 0, scale: 1, offset: 0, ...keys });

/** Bytes, highest first, as they go on the line. */
function onLine(bytes, { wordOrder, byteOrder }) {
  const pairs = Array.from({ length: bytes.length / 2 }, (_, i) => bytes.slice(2 * i, 2 * i + 2));
  if (wordOrder === "low-first") pairs.reverse();
  return pairs.map(([a, b]) => byteOrder === "low-first" ? b * 256 + a : a * 256 + b);
}

const viewed = (getter) => (bytes) => new DataView(Uint8Array.from(bytes).buffer)[getter](0);
const bcd = (bytes) =>
  bytes.flatMap((byte) => [byte >> 4, byte & 15])
    .reduce((sum, digit) => digit > 9 ? NaN : sum * 10 + digit, 0);
const TYPES = [
  ["int16", 2, viewed("getInt16")],
  ["uint16", 2, viewed("getUint16")],
  ["int32", 4, viewed("getInt32")],
  ["uint32", 4, viewed("getUint32")],
  ["float32", 4, viewed("getFloat32")],
  ["int64", 8, viewed("getBigInt64")],
  ["uint64", 8, viewed("getBigUint64")],
  ["float64", 8, viewed("getFloat64")],
  ["bcd16", 2, bcd],
  ["bcd32", 4, bcd],
];

Deno.test("any registers give their exact number and encode again, or else give none", async () => {
  const byte = fc.oneof(fc.constantFrom(0, 0xff, 0x19, 0x20), fc.integer({ min: 0, max: 255 }));
  const bytes = fc.array(byte, { minLength: 8, maxLength: 8 });
  await check(orders, bytes, (keys, all) => {
    for (const [type, size, truthOf] of TYPES) {
      const point = pointOf({ type, ...keys });
      const [words, truth] = [onLine(all.slice(0, size), keys), truthOf(all.slice(0, size))];
      const value = codec.decode(point, words);
      const isExact = type.startsWith("float") || Number.isSafeInteger(Number(truth));
      assert.equal(codec.flawIn(point, words) === undefined, isExact);
      if (!isExact) continue;
      if (!Number.isFinite(Number(truth))) assert.equal(value, NaN);
      else if (Number(truth) !== 0) {
        assert.equal(type === "float32" ? Math.fround(value) : value, Number(truth));
        assert.deepEqual(codec.encode(point, value), words);
      }
    }
  });
});

Deno.test("any text that fits comes back, in any order", async () => {
  await check(
    orders,
    fc.string({ maxLength: 20 }),
    fc.integer({ min: 1, max: 3 }),
    (keys, text, spare) => {
      const point = pointOf({ type: "text", length: text.length + spare, ...keys });
      const bytes = [...text.padEnd(point.length + point.length % 2, "\0")].map((c) =>
        c.charCodeAt()
      );
      assert.deepEqual(codec.encodeText(point, text), onLine(bytes, keys));
      assert.equal(codec.decodeText(point, onLine(bytes, keys)), text.trim());
    },
  );
});

Deno.test("reads cover each point whole, and nothing else, within Modbus's limit", async () => {
  const one = fc.record({ address: fc.nat(300), length: fc.integer({ min: 1, max: 250 }) });
  const property = fc.asyncProperty(fc.array(one, { maxLength: 8 }), async (list) => {
    const range = (start, count) => Array.from({ length: count }, (_, i) => start + i);
    const expected = list.map(({ address, length }) => range(address, Math.ceil(length / 2)));
    const wanted = new Set(expected.flat());
    const ask = ({ pdu }) => {
      const addresses = range(...unpackWords(pdu.subarray(1)));
      assert.ok(addresses.length <= 125 && addresses.every((address) => wanted.has(address)));
      return addresses;
    };
    const points = list.map((keys) => pointOf({ type: "text", ...keys }));
    assert.deepEqual(await readPoints({ ask }, points, []), expected);
  });
  await fc.assert(property, { seed: 14, numRuns: 100 });
});
