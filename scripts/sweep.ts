// The fault sweep alone: deno task sweep [NAME [SEED]]. NAME is a part of a scenario's, such as scpi.
import { sweepAloud } from "./sweep/report.ts";

const [filter, seed = "0"] = Deno.args;
if (Deno.args.length > 2 || !/^\d+$/.test(seed)) {
  console.error("usage: deno task sweep [NAME [SEED]]");
  Deno.exit(2);
}
Deno.exit(await sweepAloud({ filter, seed: Number(seed) }) ? 0 : 1);
