import { sequenceText } from "./cli.ts";

/** It fails while the file `jam` is there, and otherwise adds the serial to `labels`. */
const PRINTER =
  `if [ -e jam ]; then echo "out of <b>paper</b>" >&2; exit 1; fi; echo "$1" >> labels`;

/** An MES on loopback. It answers `status`, but rejects a unit named ODD for good. */
export function startMes() {
  const server = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, async (request) => {
    const { serial } = await request.json();
    const status = serial === "ODD" ? 422 : mes.status;
    if (status === 200) mes.taken.push(serial);
    return new Response(null, { status });
  });
  const mes = {
    status: 200,
    taken: [],
    url: `http://127.0.0.1:${server.addr.port}`,
    [Symbol.asyncDispose]: () => server.shutdown(),
  };
  return mes;
}

/** A project that reports each unit to an MES and labels it. It declines a unit named WRONG. */
export function lineFiles(mes) {
  const bench = (name) =>
    `name: ${name}
devices:
  mes: { model: http, url: "${mes.url}", calls: { report: { method: POST, path: /results } } }
  tools: { model: command, calls: { label: { run: [sh, print.sh, "{serial}"] } } }
after: [{ call: mes.report }, { call: tools.label, when: pass }]
`;
  return {
    "bench.yaml": bench("left"),
    "right.yaml": bench("right"),
    "print.sh": PRINTER,
    "test.ts": sequenceText(
      `if (t.serial === "WRONG") {
        await t.attach("왜 (1).html", "<script>alert(1)</script>");
        await t.decline("Route it to <b>burn-in</b> first");
      }
      t.measure("v", 1, { min: 0 });`,
      { devices: {} },
    ),
  };
}
