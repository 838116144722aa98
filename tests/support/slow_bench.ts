// Devices that take one request at a time and queue the rest, on a virtual clock.
import { fromLatin1, toLatin1 } from "../../lib/base/bytes.ts";
import { sleep } from "../../lib/base/clock.ts";
import { VirtualClock } from "../../lib/base/virtual_clock.ts";
import { parseBench } from "../../lib/bench/bench_file.ts";
import { rtu } from "../../lib/line/protocol/modbus_rtu.ts";
import { answerPdu } from "../../lib/line/protocol/modbus_server.ts";
import { tcp } from "../../lib/line/protocol/modbus_tcp.ts";
import { Lines } from "../../lib/bench/drivers/lines.ts";
import { Drivers } from "../../lib/bench/drivers/drivers.ts";
import { RecordedTransport } from "../../lib/host/replay/recorded_transport.ts";
import { makeSafe } from "../../lib/safety/safe_state.ts";

import { Scanner } from "../../lib/cli/tools/scanner.ts";

export const HELD = { a: 111, b: 222, zero: 0 };
export const REGISTERS = `registers: {
  a: { table: holding, address: 0, type: uint16, writable: true, safe: 0 },
  b: { table: holding, address: 1, type: uint16 },
  zero: { table: holding, address: 2, type: uint16 } }`;

/** The reply of a Modbus device that holds `held`. */
export function modbusReply(framing, frame, held) {
  const request = framing.unwrap(frame);
  const pdu = answerPdu(request.pdu, ({ start, values }) => {
    const name = Object.keys(HELD)[start];
    if (!values) return [held[name]];
    held[name] = values[0];
  });
  return framing.wrap({ ...request, pdu });
}

/**
 * `service(n, address)` is the time that request `n` takes. Set `deaf(n, frame)` to lose requests,
 * and `relay(frame, reply, delay, deliver)` to stand between the devices and the port.
 */
export function slowBench(
  { port = "serial", retries = 2, echo, connectTime = 0, service = () => 10, second = 2 } = {},
) {
  const framing = port.startsWith("modbus") ? tcp : rtu;
  const wisco = (n) => `wisco${n}: { model: ex24, bus: main, address: ${n} }`;
  const settings = parseBench(
    `buses: { main: { port: "${port}", retries: ${retries} } }
devices: {
  one: { model: modbus, bus: main, address: 1, ${REGISTERS} },
  two: { model: modbus, bus: main, address: ${second}, ${REGISTERS} },
  ${framing === rtu ? [3, 4].map(wisco) : ""} }`,
    "bench.yaml",
  );
  const clock = new VirtualClock();
  const freeAt = {};

  function answer(frame) {
    const [, digits, types] = /^#0(\d)(RTY)?/.exec(toLatin1(frame)) ?? [];
    if (!digits) return [framing.unwrap(frame).address, modbusReply(framing, frame, bench.held)];
    return [+digits, fromLatin1(types ? `TYPE>${Array(24).fill(1)}\r` : `AI>000${digits}\r`)];
  }

  const opener = () => async (listener) => {
    await sleep(clock, connectTime);
    const connection = { listener, open: true, dead: false };
    bench.connections.push(connection);
    // Only a converting gateway knows which connection a reply belongs to.
    const deliver = (bytes, delay) =>
      clock.at(clock.now() + delay, () => {
        const to = framing === tcp ? connection : bench.connections.at(-1);
        if (to.open && !to.dead) to.listener.data(bytes);
      });
    return {
      close: () => Promise.resolve(void (connection.open = false)),
      write(frame) {
        const n = bench.requests.push({ at: clock.now(), frame }) - 1;
        if (echo) deliver(frame, 1);
        if (connection.dead || bench.deaf(n, frame)) return;
        const [address, reply] = answer(frame);
        freeAt[address] = Math.max(freeAt[address] ?? 0, clock.now()) + service(n, address);
        bench.relay(frame, reply, freeAt[address] - clock.now(), deliver);
      },
    };
  };

  function runOn(transport, end) {
    const traffic = [];
    const names = Object.fromEntries(Object.keys(settings.devices).map((name) => [name, name]));
    const drivers = new Drivers(settings, names, {
      clock,
      transport,
      observe: (_, e) => traffic.push(e),
    });
    const call = (device, method, ...args) => drivers.perform({ id: 1, device, method, args });
    return { call, traffic, drivers, end, makeSafe: () => makeSafe(drivers, clock) };
  }

  const lines = new Lines(clock, opener);
  const bench = {
    clock,
    held: { ...HELD },
    requests: [],
    connections: [],
    deaf: () => false,
    relay: (_frame, reply, delay, deliver) => deliver(reply, delay),
    run(from = lines) {
      const benchLines = from.forBench(settings);
      return runOn(benchLines.line, () => benchLines[Symbol.asyncDispose]());
    },
    runInAnotherProcess: () => bench.run(new Lines(clock, opener)),
    scanner: () => new Scanner(settings.buses.main, lines.forBench(settings)),
    replay(traffic) {
      const transport = new RecordedTransport();
      transport.cue(traffic);
      return { ...runOn(() => transport), transport };
    },
  };
  return bench;
}
