// Runs with uart.c loaded. It opens a bus, sends a byte, and prints what comes of it. With "close"
// it closes the port at once, with "reopen" it does so twice, and otherwise at the first news.
import { INSTRUMENT } from "../../lib/bench/device.ts";
import { Lines } from "../../lib/bench/drivers/lines.ts";
import { realPort } from "../../lib/line/port/open_port.ts";

// LD_PRELOAD would not do: a call that is looked up in libc itself passes it by.
const { dlopen } = Deno;
Deno.dlopen = (_, symbols) => dlopen(Deno.env.get("UART_LIBRARY"), symbols);

const [settings, act] = [JSON.parse(Deno.args[0]), Deno.args[1]];
const { promise: news, resolve } = Promise.withResolvers();
try {
  if (act === "console") {
    const devices = { uart: { bus: "main", [INSTRUMENT]: { addresses: undefined } } };
    const bench = { buses: { main: settings }, devices };
    await using lines = new Lines().forBench(bench);
    lines.line("main").onLoss((error) => resolve(error.message));
    await lines.line("main").open();
    Deno.writeFileSync(settings.port, Uint8Array.of(1));
    console.log(await news);
  } else if (act === "reopen") {
    for (let i = 0; i < 2; i++) {
      const port = await realPort(settings)({ data() {}, lost: console.log });
      port.write(Uint8Array.of(1));
      await port.close();
    }
  } else {
    let heard = "";
    const port = await realPort(settings)({
      damaged: () => heard += "damaged ",
      data(bytes) {
        heard += bytes.toHex();
        if (bytes.includes(0x0a)) resolve(heard);
      },
      lost: resolve,
    });
    port.write(Uint8Array.of(1));
    if (act !== "close") console.log(await news);
    await port.close();
  }
} catch (error) {
  console.log(error.message);
}
