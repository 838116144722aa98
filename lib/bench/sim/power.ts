import type { Twin } from "../instruments/instrument.ts";
import type { Bench } from "../schema.ts";
import { type Supply, supplyOf } from "../supply.ts";

/** Which simulated units have power. */
export class Power {
  #twins: ReadonlyMap<string, Twin>;
  #units = new Map<string, { supply: Supply; isOn: boolean }>();

  constructor(bench: Bench, twins: ReadonlyMap<string, Twin>) {
    this.#twins = twins;
    for (const name of Object.keys(bench.devices)) {
      const supply = supplyOf(bench, name);
      if (supply) this.#units.set(name, { supply, isOn: this.#gives(supply) });
    }
  }

  isOn(device: string): boolean {
    return this.#units.get(device)?.isOn ?? true;
  }

  /** Looks at the supplies, and gives the units whose power has come or gone. */
  switched(): string[] {
    const changed = [...this.#units].filter(([, unit]) => unit.isOn !== this.#gives(unit.supply));
    for (const [, unit] of changed) unit.isOn = !unit.isOn;
    return changed.map(([name]) => name);
  }

  #gives({ device, output, off }: Supply): boolean {
    return this.#twins.get(device)!.output?.(output) !== off;
  }
}
