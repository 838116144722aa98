// Runs under Wine. For each set of keys it opens a port, sends a byte, and prints how that went.
import { realPort } from "../../../lib/line/port/open_port.ts";

for (const keys of JSON.parse(Deno.args[1])) {
  const settings = { port: Deno.args[0], baud: 9600, parity: "none", stopBits: 1, ...keys };
  try {
    const port = await realPort(settings)({ data() {}, lost() {} });
    port.write(Uint8Array.of(0x55));
    await port.close();
    console.log('"sent"');
  } catch (error) {
    console.log(JSON.stringify(error.message));
  }
}
