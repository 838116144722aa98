import type { Safety } from "../instrument.ts";
import type { Link } from "../link.ts";
import { expectReadBack } from "../settings.ts";
import type { Memory } from "./memory.ts";
import { STATE } from "./registers.ts";

export const OUTPUT = "output";
export const RELAYS = "alarm relays";
/** Stopped, or running at 0 % in manual. */
const NO_POWER = "power";

/** Safe is stopped, at 0 %, in manual. Never AUTO, where the terminals drive the load. */
export function regulatorSafety(link: Link, memory: Memory): Safety {
  const { mode, running, manualOutput, alarmRelay1, alarmRelay2 } = STATE;
  return {
    outputs: [OUTPUT, RELAYS],
    noPower: NO_POWER,
    describe: (output) => output === OUTPUT ? "stopped at 0 % in manual" : "released",
    verify: () => memory.verify(),
    async secure(output) {
      await memory.preferRam();
      if (output === RELAYS) return await memory.write(alarmRelay1.ref, [0, 0]);
      await memory.set(running, false);
      await memory.set(manualOutput, 0);
      await memory.set(mode, "manual");
    },
    async confirm(output) {
      if (output === RELAYS) {
        const relay = await memory.read(alarmRelay1.ref, alarmRelay2.ref);
        expectReadBack(link, "alarmRelay1", 0, relay(alarmRelay1.ref));
        return expectReadBack(link, "alarmRelay2", 0, relay(alarmRelay2.ref));
      }
      const coil = await memory.read(mode.ref, running.ref);
      const isRunning = running.codec.decode(coil(running.ref));
      if (output === NO_POWER && !isRunning) return;
      if (output === OUTPUT || mode.codec.decode(coil(mode.ref)) !== "manual") {
        expectReadBack(link, "running", false, isRunning);
      }
      expectReadBack(link, "mode", "manual", mode.codec.decode(coil(mode.ref)));
      expectReadBack(link, "manualOutput", 0, await memory.get("manualOutput", manualOutput));
    },
    restore: () => memory.restore(),
  };
}
