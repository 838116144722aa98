// Runs under Wine. Many ports are silent and one has a reply: it prints which wait ends first.
import { kernel32 } from "../../../lib/line/port/kernel32.ts";
import { waitForEvent } from "../../../lib/line/port/windows_wait.ts";

const wait = (isSet) => waitForEvent(kernel32().CreateEventW(null, 1, isSet, null), 20_000);
const silent = Array.from({ length: 8 * navigator.hardwareConcurrency }, () => wait(0));
const first = await Promise.race([
  ...silent.map((one) => one.then(() => "silence")),
  wait(1).then(() => "reply"),
]);
console.log(JSON.stringify(first));
Deno.exit(0);
