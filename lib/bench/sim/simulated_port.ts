import type { PortOpener } from "../../line/port/port.ts";
import { parseGateway } from "../../line/port/tcp_port.ts";
import { Connection } from "./connection.ts";
import { SimulatedBus } from "./simulated_bus.ts";
import type { Simulator } from "./simulator.ts";

/** The opener for a port whose far end is a bus of twins. */
export function simulatedPort(simulator: Simulator, busName: string): PortOpener {
  const { clock, bench } = simulator;
  const converts = parseGateway(bench.buses[busName].port)?.converts ?? false;
  const bus = new SimulatedBus(simulator, busName, converts);
  return (listener) => {
    const connection = new Connection(bus, clock, (bytes) => listener.data(bytes));
    simulator.onTrouble.set(
      busName,
      (trouble) => connection.later(0, () => listener.lost(trouble)),
    );
    return Promise.resolve({
      write(request) {
        if (!connection.send(request)) connection.later(0, () => listener.lost("it hung up"));
      },
      close() {
        connection.close();
        return Promise.resolve();
      },
    });
  };
}
