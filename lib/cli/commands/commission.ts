import { realClock, sleep } from "../../base/clock.ts";
import { RunError, UsageError } from "../../base/errors.ts";
import { findDevice, readBench } from "../../bench/bench_file.ts";
import type { Bench } from "../../bench/schema.ts";
import { hasAddress, INSTRUMENT } from "../../bench/device.ts";
import { Lines } from "../../bench/drivers/lines.ts";
import { callDirectly } from "../tools/direct_call.ts";
import { command, numberFlag } from "../command.ts";
import { DEFAULT_BENCH, FLAGS } from "../flags.ts";
import { readLine } from "../keyboard.ts";
import { err, out } from "../terminal.ts";

interface Place {
  address: number;
  baud: number;
}

function words({ address, baud }: Place): string {
  return `address ${address} at ${baud} baud`;
}

/** The bench with one device elsewhere. Asking for this command is what permits the change. */
function movedTo(bench: Bench, name: string, { address, baud }: Place): Bench {
  const device = { ...bench.devices[name], address, allow: ["address", "baud"] };
  return {
    ...bench,
    buses: { [device.bus]: { ...bench.buses[device.bus], baud } },
    devices: { [name]: device },
  };
}

export default command({
  operands: "DEVICE",
  flags: {
    bench: FLAGS.bench,
    "from-address": { value: "N", help: "Its address now (1, as from the factory)" },
    "from-baud": { value: "N", help: "Its baud rate now (9600, as from the factory)" },
    timeout: { value: "SECONDS", help: "How long to wait for the power cycle (120)" },
    yes: { help: "Do not ask whether it is alone at its present address" },
  },
  examples: ["commission meter", "commission meter --from-address 7 --from-baud 19200"],

  async main([typed], flags) {
    const file = await readBench(flags.bench ?? DEFAULT_BENCH);
    const name = findDevice(file, typed);
    const device = file.bench.devices[name];
    if (device[INSTRUMENT].isService) {
      throw new UsageError(`${name} has no bus, and so no address to set`);
    }
    if (!hasAddress(device)) {
      throw new UsageError(
        `${name} is a ${device.model} device, which has no address to set. ` +
          "Set its baud rate or IP address on the device itself",
      );
    }
    const to = { address: device.address, baud: file.bench.buses[device.bus].baud };
    const from = {
      address: numberFlag("from-address", flags["from-address"], 1, 255) ?? 1,
      baud: numberFlag("from-baud", flags["from-baud"], 300, 4_000_000) ?? 9600,
    };
    const patience = 1000 * (numberFlag("timeout", flags.timeout, 1, 3600) ?? 120);
    const call = async (place: Place, settings?: Partial<Place>) => {
      const work = settings && { method: "configure", args: [settings] };
      const { error } = await callDirectly(
        movedTo(file.bench, name, place),
        new Lines(),
        name,
        work,
      );
      if (error?.kind === "port") throw new RunError(error.kind, error.message);
      return error;
    };

    const obstacle = await call(to);
    if (!obstacle) {
      out.line(`A ${device.model} already answers at ${words(to)}. Nothing was changed.`);
      return 0;
    }
    // Moving it there would put two devices on one address.
    if (obstacle.kind !== "no-reply") {
      throw new RunError(obstacle.kind, `something else answers there: ${obstacle.message}`);
    }
    if (device[INSTRUMENT].protectedNames(device).includes("address")) {
      out.line(`This moves the ${device.model} from ${words(from)} to ${words(to)}.`);
      if (!flags.yes) {
        if (!Deno.stdin.isTerminal()) {
          throw new UsageError("there is no terminal to confirm at. Add --yes");
        }
        err.write(
          `Disconnect every other device that has address ${from.address}. Is it alone? [y/N] `,
        );
        if (!/^y(es)?$/i.test(await readLine() ?? "")) {
          throw new UsageError("not confirmed, so nothing was changed");
        }
      }
      const error = await call(from, to);
      if (error) throw new RunError(error.kind, error.message);
      out.line("Stored. Switch its power off, then on again.");
    } else {
      out.line(
        `A ${device.model} cannot be set over the bus. Set it to ${
          words(to)
        } with its own keys or switches.`,
      );
    }

    out.line(`Waiting for it at ${words(to)} …`);
    for (const deadline = realClock.now() + patience;; await sleep(realClock, 250)) {
      const error = await call(to);
      if (!error) break;
      if (realClock.now() > deadline) {
        throw new RunError(error.kind, `not verified: ${error.message}`);
      }
    }
    out.line(["green", "✓"], ` ${name} answers at ${words(to)}.`);
    return 0;
  },
});
