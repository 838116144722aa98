// The profiles that come with loopcheck, in the folder beside this file.
import { fileURLToPath } from "node:url";

/** Named here, because a folder cannot be listed when loopcheck is run from a URL. */
export const SHIPPED_PROFILES: readonly string[] = [
  "keysight-34461a",
  "rigol-dp832",
  "siglent-sdl1020x",
  "siglent-spd3303x",
];

const IS_ON_DISK = import.meta.url.startsWith("file:");

/** By URL, those that are not on this machine's disk. */
export const fetchedProfiles: Map<string, Uint8Array> = new Map();

/** A shipped profile's path, or its URL. */
export function shippedPath(name: string): string {
  const url = import.meta.resolve(`./profiles/${name}.yaml`);
  return IS_ON_DISK ? fileURLToPath(url) : url;
}

/** Gets them ready to be read, where loopcheck is run from a URL. Deno's cache keeps them. */
export async function fetchShipped(): Promise<void> {
  if (IS_ON_DISK) return;
  // One that cannot be had matters only to a bench that names it, which then says so.
  await Promise.allSettled(
    SHIPPED_PROFILES.map(shippedPath).map(async (url) => {
      const { default: text } = await import(url, { with: { type: "text" } });
      fetchedProfiles.set(url, new TextEncoder().encode(text));
    }),
  );
}
