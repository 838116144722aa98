import assert from "node:assert/strict";
import * as fc from "npm:fast-check@5.0.1";
import { Reception } from "../../../lib/line/bus/reception.ts";
import { MOST_BYTES_KEPT } from "../../../lib/line/bus/transport.ts";
import { ascii } from "../../../lib/line/protocol/modbus_ascii.ts";
import { modbusRequest } from "../../../lib/line/protocol/modbus_framing.ts";
import { packWords, readRegisters } from "../../../lib/line/protocol/modbus_pdu.ts";
import { rtu } from "../../../lib/line/protocol/modbus_rtu.ts";
import { tcp } from "../../../lib/line/protocol/modbus_tcp.ts";
import { USUAL_PROTOCOLS } from "../../../lib/line/protocol/protocols.ts";
import { frameMeaning } from "../../../lib/bench/device.ts";
import { requestLength } from "../../../lib/bench/sim/twin_server.ts";
import { simulated } from "../../support/devices.ts";

const OPTIONS = { seed: 3, numRuns: 200 };
// Mostly bytes that mean something to a decoder, since uniform noise seldom gets past its first test.
const byte = fc.oneof(fc.constantFrom(0, 1, 2, 3, 4, 0x83, 10, 13, 0x30, 0x31, 0x3a), fc.nat(255));
const piece = fc.array(byte, { maxLength: 400, size: "max" }).map((bytes) => new Uint8Array(bytes));
const words = fc.array(fc.nat(0xffff), { minLength: 1, maxLength: 125 });

for (const [name, framing] of Object.entries({ rtu, ascii, tcp })) {
  const requestFor = (quantity) =>
    modbusRequest(framing, { address: 1, id: 9, query: readRegisters("holding", 0, quantity) });
  const replyOf = (values) =>
    framing.wrap({
      address: 1,
      id: 9,
      pdu: new Uint8Array([3, values.length * 2, ...packWords(values)]),
    });

  Deno.test(`${name}: any bytes in any pieces neither crash it nor grow its buffer`, () => {
    fc.assert(
      fc.property(
        fc.array(piece, { maxLength: 15 }),
        fc.constantFrom(true, false, undefined),
        (pieces, echoes) => {
          const request = requestFor(1);
          const reception = new Reception(request, echoes);
          for (const bytes of pieces) {
            if (reception.accept(bytes)) break;
            assert.ok(reception.bytes.length <= MOST_BYTES_KEPT);
            assert.equal(typeof request.damaged(reception.bytes), "boolean");
            assert.ok(
              (requestLength(bytes, { converts: framing === tcp, protocols: USUAL_PROTOCOLS }) ??
                0) <= bytes.length,
            );
          }
        },
      ),
      OPTIONS,
    );
  });

  Deno.test(`${name}: a reply gives its values however it is cut, and not before its last byte`, () => {
    fc.assert(
      fc.property(words, fc.integer({ min: 1, max: 40 }), (values, size) => {
        const reply = replyOf(values);
        const reception = new Reception(requestFor(values.length), undefined);
        for (let i = 0; i < reply.length; i += size) {
          assert.equal(reception.accept(reply.subarray(i, i + size)), i + size >= reply.length);
        }
        assert.deepEqual(reception.reply.value, values);
      }),
      OPTIONS,
    );
  });

  if (framing === tcp) continue;
  Deno.test(`${name}: one damaged byte never gives another value`, () => {
    fc.assert(
      fc.property(words, fc.nat(), fc.integer({ min: 1, max: 255 }), (values, place, flip) => {
        const reply = replyOf(values);
        reply[place % reply.length] ^= flip;
        assert.deepEqual(requestFor(values.length).find(reply)?.value ?? values, values);
      }),
      OPTIONS,
    );
  });
}

Deno.test("a Modbus TCP reply with another transaction's id is not ours", () => {
  const request = modbusRequest(tcp, {
    address: 1,
    id: 0x1234,
    query: readRegisters("input", 8, 1),
  });
  assert.equal(request.frame.toHex(), "123400000006010400080001");
  assert.equal(request.find(Uint8Array.fromHex("1233000000050104020009")), undefined);
  assert.deepEqual(
    request.find(Uint8Array.fromHex("1233000000050104020009123400000005010402000a")).value,
    [10],
  );
});

for (const model of ["cdaq1416d", "cdaq1662", "chino-jj", "mr4000"]) {
  Deno.test(`the ${model} twin answers any sound frame with a sound frame, which a trace can read`, () => {
    const { twin, simulator } = simulated(`model: ${model}, address: 1`);
    const pdu = fc.tuple(
      fc.constantFrom(1, 2, 3, 4, 5, 6, 8, 15, 16, 99),
      fc.array(byte, { minLength: 4, maxLength: 9 }),
    );
    fc.assert(
      fc.property(pdu, ([fn, rest]) => {
        const reply = twin.answer(
          rtu.wrap({ address: 1, id: 0, pdu: new Uint8Array([fn, ...rest]) }),
        );
        assert.equal(rtu.unwrap(reply).pdu[0] & 0x7f, fn);
        assert.ok(frameMeaning(reply, "received", simulator.bench.devices.it, false));
      }),
      OPTIONS,
    );
  });
}
