import type * as Dns from "node:dns/promises";
import { messageOf, RunError } from "../../base/errors.ts";
import { lazy } from "../../base/lazy.ts";

const LOOKUP_TIMEOUT = 3000;
const PLAIN_IPV4 = /^(?:(?:0|[1-9]\d{0,2})(?:\.(?!$)|$)){4}$/;

/** To connect to "any address" is to connect to this machine. */
const SYNONYMS: Record<string, string> = { "0.0.0.0": "127.0.0.1", "::": "::1" };

/** IPv6 in its shortest form, and IPv4 as itself even where it is written as IPv6. */
function canonical(address: string): string {
  const short = URL.parse(`http://[${address}]`)?.hostname.slice(1, -1) ?? address;
  const ipv4 = /^::ffff:(\w{1,4}):(\w{1,4})$/.exec(short)?.slice(1)
    .map((word) => parseInt(word, 16)).flatMap((word) => [word >> 8, word & 0xff]).join(".");
  return SYNONYMS[ipv4 ?? short] ?? ipv4 ?? short;
}

async function lookUp(hostname: string): Promise<string[]> {
  const { lookup } = await lazy<typeof Dns>("node:dns/promises");
  const late = Promise.withResolvers<never>();
  const timer = setTimeout(
    () => late.reject(new Error(`no answer in ${LOOKUP_TIMEOUT / 1000} s`)),
    LOOKUP_TIMEOUT,
  );
  try {
    const found = await Promise.race([lookup(hostname, { all: true }), late.promise]);
    return found.map(({ address }) => address);
  } catch (error) {
    throw new RunError(
      "port",
      `cannot find the address of ${hostname}: ${messageOf(error)}. Check the gateway's name`,
    );
  } finally {
    clearTimeout(timer);
  }
}

/** Every IP address of a gateway, each spelt one way however it is named. Throws a `RunError`. */
export async function addressesOf(hostname: string): Promise<string[]> {
  const addresses = PLAIN_IPV4.test(hostname) ? [hostname] : await lookUp(hostname);
  return [...new Set(addresses.map(canonical))].sort();
}
