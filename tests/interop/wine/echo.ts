// Runs under Wine. It sends back all that comes on a port, and says when it is open and when lost.
import { realPort } from "../../../lib/line/port/open_port.ts";

const open = realPort({ port: Deno.args[0], baud: 57600, parity: "none", stopBits: 2 });
await (await open({ data() {}, lost() {} })).close();
const port = await open({
  data: (bytes) => port.write(bytes),
  lost: (reason) => console.log(JSON.stringify({ lost: reason })),
});
port.write(Uint8Array.of(0xaa));
