// The files of a new project.

export const SEQUENCE_PATH = "sequences/loop.ts";
export const RECORDING_PATH = "recordings/loop.simulated.jsonl";

export const SEQUENCE = `import { sequence } from "loopcheck";

export default sequence({
  name: "Loop check",
  // Each device's name in bench.yaml, and its model.
  devices: { source: "cdaq1662", meter: "cdaq1416" },
  // Defaults, which --param tolerance=0.05 overrides.
  params: { tolerance: 0.07 },
}, async ({ source, meter }, t) => {
  await meter.setMode(1, "current");
  for (const mA of [4, 12, 19]) {
    await t.step(\`\${mA} mA\`, async () => {
      await source.setCurrent(1, mA);
      await t.sleep(50);
      const limits = { nominal: mA, tolerance: t.params.tolerance, unit: "mA" };
      t.measure(\`loop at \${mA} mA\`, await meter.read(1), limits);
    });
  }
});
`;

export const BENCH = `# yaml-language-server: $schema=bench.schema.json
# Where each device is. Sequences know devices only by the names given here.
format: 1
name: bench-1

buses:
  main:
    # Or COM3, tcp://host:4001, modbus-tcp://host:502. To list ports: loopcheck ports
    port: /dev/ttyUSB0
    baud: 9600

# To find what is on a port: loopcheck scan /dev/ttyUSB0
devices:
  source:
    model: cdaq1662
    bus: main
    address: 1
    # What a sequence may drive, and where every run leaves it, in mA.
    output: { max: 20, safe: 4 }
  meter:
    model: cdaq1416
    bus: main
    address: 2

# Read only with --sim: what is wired to what.
simulation:
  wires:
    - source.1 -> meter.1
`;

export const GITIGNORE = "results/\n.loopcheck/\n";

export const WORKFLOW = `# Replays every recording against today's sequences. It needs no hardware.
name: replay
on: [push, pull_request]
jobs:
  replay:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-node@v6
        # Node only installs and starts loopcheck, so the latest long-term release will do.
        with: { node-version: "lts/*" }
      # Set this repository variable to where you keep loopcheck: a git URL, or a tarball.
      - run: npm install -g "\${LOOPCHECK_PACKAGE:?set the repository variable LOOPCHECK_PACKAGE}"
        env:
          LOOPCHECK_PACKAGE: \${{ vars.LOOPCHECK_PACKAGE }}
      - run: loopcheck check
      # No recorded unit may get another verdict from today's sequences, limits, bench and profiles.
      # To use other files than its run did, add --limits FILE or --bench FILE.
      - run: loopcheck replay recordings --what-if --junit results/what-if.xml
      # Those with .simulated. in their name must also replay exactly. After a change that you
      # meant, record them again with: loopcheck replay recordings --update
      - run: find recordings -name '*.simulated.*' -exec loopcheck replay --junit results/replay.xml {} +
`;

/** A project's `deno.json`. `loopcheck` is the command as its tasks call it. */
export function denoConfig(loopcheck: string, module: string): object {
  return {
    imports: { loopcheck: module },
    tasks: {
      check: `${loopcheck} check`,
      sim: `${loopcheck} run ${SEQUENCE_PATH} --sim`,
      record: `${loopcheck} run ${SEQUENCE_PATH} --sim --record ${RECORDING_PATH}`,
      replay: `${loopcheck} replay recordings`,
      loopcheck,
    },
    fmt: { lineWidth: 100 },
    exclude: ["results", "bench.schema.json", "profile.schema.json"],
  };
}
