// A bench with a calibrated supply, and a stand-in for that supply on a port of this machine.
import { createServer } from "node:net";
import { createInterface } from "node:readline";
import { sequenceText } from "./cli.ts";
import { SUPPLY, Supply } from "./scpi.ts";

/** The local day that is so many days from today. */
export const dayIn = (days) => Temporal.Now.plainDateISO().add({ days }).toString();

export const SUPPLY_SEQUENCE = sequenceText(
  `await psu.write("volts", 5);
  t.measure("current", await psu.read("current"), { max: 200 });`,
  { devices: { psu: "scpi" } },
);

/** Its `spare` is long overdue, and no sequence uses it. */
export function calibratedBench(port, due, serial = "0017") {
  return `buses:
  lan: { port: "tcp://127.0.0.1:${port}", timeout: 5000 }
  main: { port: /dev/loopcheck-no-such-port }
devices:
  PSU: { ${SUPPLY}, bus: lan, calibration: { serial: ${serial}, certificate: <C-1>, due: ${due} } }
  spare: { model: cdaq1416, bus: main, address: 1,
    calibration: { serial: M2, certificate: C-2, due: 2001-01-31 } }
`;
}

export async function serveSupply() {
  const supply = new Supply();
  const server = createServer((socket) =>
    createInterface(socket).on("error", () => {}).on("line", (line) => {
      const reply = supply.answer(line);
      if (reply !== undefined) socket.write(`${reply}\n`);
    })
  );
  await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
  return {
    supply,
    port: server.address().port,
    [Symbol.asyncDispose]: () => new Promise((resolve) => server.close(resolve)),
  };
}
