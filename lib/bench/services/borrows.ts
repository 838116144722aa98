// The buses that a bench's commands borrow.
import { reject, type Source } from "../../base/input/conform.ts";
import { findName, suggest } from "../../base/words.ts";
import type { Bench } from "../schema.ts";
import type { CommandCall } from "./call.ts";
import { isService } from "./service.ts";

function commandsOf({ devices }: Bench): [string, Record<string, CommandCall>][] {
  return Object.entries(devices).flatMap(([name, device]) =>
    isService(device) && device.model === "command" ? [[name, device.calls]] : []
  );
}

/** Every bus that a call of this bench borrows. */
export function borrowedBuses(bench: Bench): string[] {
  return commandsOf(bench).flatMap(([, calls]) => Object.values(calls))
    .flatMap(({ borrows = [] }) => borrows);
}

/** Checks each `borrows`, and gives it the bench's own letter case. */
export function checkBorrows(bench: Bench, source: Source): void {
  const buses = Object.keys(bench.buses);
  for (const [device, calls] of commandsOf(bench)) {
    for (const [name, call] of Object.entries(calls)) {
      if (!call.borrows) continue;
      const complain = (message: string) =>
        reject(source, ["devices", device, "calls", name, "borrows"], message);
      const found = call.borrows.map((typed) => {
        const bus = bench.devices[findName(typed, Object.keys(bench.devices)) ?? ""]?.bus;
        const hint = bus ? `That is a device, on the bus "${bus}"` : suggest(typed, buses);
        return findName(typed, buses) ?? complain(`no bus "${typed}". ${hint}`);
      });
      call.borrows = [...new Set(found)];
      if (Object.values(calls).some(({ safe }) => safe === name)) {
        complain(`${name} is a safe call, and safe state needs every port for itself`);
      }
      if (bench.after?.some((entry) => entry.call === `${device}.${name}`)) {
        complain(`${name} is under after, by when the next run may have the port`);
      }
    }
  }
}
