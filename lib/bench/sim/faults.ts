import { messageOf, UsageError } from "../../base/errors.ts";
import { findName, suggest } from "../../base/words.ts";
import type { Bench } from "../schema.ts";
import { findTerminal, partnerOf, splitTerminal, terminalsOf } from "../terminals.ts";
import { protocolOf } from "../device.ts";
import { isService } from "../services/service.ts";
import { parseNumber } from "../../base/input/number_text.ts";
import { parseGateway } from "../../line/port/tcp_port.ts";

const NEEDED = NaN;
const SOMETIMES = 0.2;

/** Faults of the unit, each with the value that it has when none is given. */
const UNIT_FAULTS = {
  gain: NEEDED,
  offset: NEEDED,
  stuck: NEEDED,
  open: 1,
  swap: 1,
  lag: NEEDED,
  hysteresis: NEEDED,
  drift: NEEDED,
};

/** Faults of the line whose value is the share of requests that they strike. */
const CHANCE_FAULTS = {
  "silent": 1,
  "drop": SOMETIMES,
  "lost-ack": SOMETIMES,
  "corrupt": SOMETIMES,
  "truncate": SOMETIMES,
  "late": SOMETIMES,
  "busy": SOMETIMES,
  "stray": 1,
  "foreign": 1,
  "duplicate": 1,
};

/** Faults that strike once, unless their value is a share of the requests. */
const EVENT_FAULTS = { "restart": 1, "half-open": 1 };

const LINE_FAULTS = {
  ...CHANCE_FAULTS,
  ...EVENT_FAULTS,
  "queue": NEEDED,
  "echo": 1,
  "noise": 1,
  "split": 16,
  "slow": NEEDED,
  "needs-gap": NEEDED,
  "exception": NEEDED,
  "unplug": NEEDED,
};

/** Faults that only a protocol with addresses and refusals can have. */
const FRAME_FAULTS = ["busy", "exception", "foreign"];

/** A kind of fault on the line. */
export type LineFault = keyof typeof LINE_FAULTS;

/** A kind of fault that happens at a moment. */
export type EventFault = keyof typeof EVENT_FAULTS;

/** Every kind that `--fault` takes, besides the names of a twin's inputs. */
export const FAULT_KINDS: string[] = Object.keys({ ...UNIT_FAULTS, ...LINE_FAULTS });

/** One injected fault. */
export interface Fault {
  /**
   * `input` gives a value to an input, such as a regulator's load, and `param` to a part's
   * parameter. `scatter` is `noise` on a terminal or a part.
   */
  kind: keyof typeof UNIT_FAULTS | LineFault | "input" | "param" | "scatter";
  value: number;
  /** The bus, the device, the part, the terminal (`source.1`) or the parameter that it strikes. */
  target: string;
  onBus: boolean;
  /** It acts only on values between these. */
  above: number;
  below: number;
  /** It acts only once its bus has carried this many requests. For a part, all buses count. */
  after?: number;
}

function numberOf(text: string): number {
  const percent = text.endsWith("%");
  const parsed = parseNumber(percent ? text.slice(0, -1) : text);
  if ("mistake" in parsed) throw new UsageError(parsed.mistake);
  return percent ? parsed.value / 100 : parsed.value;
}

function wholeNumberOf(name: string, text: string): number {
  // 00E5 is hexadecimal to its writer, and 0 × 10⁵ to a parser.
  const spelt = /^\s*0x/i.test(text) || !/[e%]/i.test(text.normalize("NFKC"));
  const value = spelt ? numberOf(text) : NaN;
  if (Number.isInteger(value) && value >= 0) return value;
  throw new UsageError(
    `${name} takes a whole number, in decimal digits or in hexadecimal after 0x, not "${text}"`,
  );
}

function valueOf(kind: string, text: string): number {
  const whole = kind === "exception" || kind === "unplug";
  const value = whole ? wholeNumberOf(kind, text) : numberOf(text);
  if (kind === "exception" && value > 0xff) throw new UsageError("an exception code is one byte");
  if (kind === "queue" && (value < 0 || text.endsWith("%"))) {
    throw new UsageError("queue takes the milliseconds that the device spends on each request");
  }
  if (kind in { ...CHANCE_FAULTS, ...EVENT_FAULTS } && !(value >= 0 && value <= 1)) {
    const when = kind in EVENT_FAULTS ? `. To say when it strikes once, write ${kind},after=N` : "";
    throw new UsageError(`${kind} takes the share of requests that it strikes, from 0 to 1${when}`);
  }
  // A gain of -0.7% is 0.993.
  return kind === "gain" && text.endsWith("%") ? value + 1 : value;
}

/** The terminal or the part whose channels a `swap` crosses. A part's are its outputs, if it can. */
function swapTarget(target: string, { devices, simulation: { parts = {} } }: Bench): string {
  const [owner, name] = target.includes(".") ? splitTerminal(target) : [target];
  if (!Object.hasOwn(parts, owner)) return target;
  const terminals = terminalsOf(devices, owner, parts);
  const found = (name ? [name] : [...terminals.outputs, ...terminals.inputs])
    .find((one) => partnerOf(terminals, one, true));
  if (found) return name || terminals.outputs.includes(found) ? target : `${owner}.${found}`;
  throw new UsageError("swap needs two inputs, or two outputs, with the same unit");
}

function parse(spec: string, bench: Bench, sockets?: boolean): Fault {
  const match = /^([^:]+):([^=,]+)(?:=([^,]+))?((?:,(?:above|below|after)=[^,]+)*)$/.exec(
    spec.trim(),
  );
  if (!match) {
    throw new UsageError(
      "write TARGET:KIND[=VALUE][,above=N][,below=N][,after=N], as in source.1:gain=0.99",
    );
  }
  const [, typedTarget, typedKind, typedValue, rest] = match;
  const { parts = {} } = bench.simulation;
  const names = [bench.devices, bench.buses, parts].flatMap((group) => Object.keys(group));
  const target = typedTarget.includes(".")
    ? findTerminal(bench.devices, typedTarget, undefined, parts)
    : findName(typedTarget, names);
  if (!target) {
    const what = bench.simulation.parts ? "device, part or bus" : "device or bus";
    throw new UsageError(`no ${what} "${typedTarget}". ${suggest(typedTarget, names)}`);
  }

  const device = Object.hasOwn(bench.devices, target) ? bench.devices[target] : undefined;
  const part = Object.hasOwn(parts, target) ? parts[target] : undefined;
  const inputs = device || part ? terminalsOf(bench.devices, target, parts).inputs : [];
  const params = Object.keys(part?.params ?? {});
  const onLine = !part && !target.includes(".");
  const defaults: Record<string, number> = {
    ...(device || !onLine ? UNIT_FAULTS : {}),
    ...(onLine ? LINE_FAULTS : { noise: NEEDED }),
    ...Object.fromEntries(params.map((name) => [name, NEEDED])),
    ...Object.fromEntries(inputs.filter((name) => !/^\d/.test(name)).map((name) => [name, 1])),
  };
  const kind = findName(typedKind, params) ?? findName(typedKind, Object.keys(defaults));
  if (!kind) {
    throw new UsageError(
      `${target} has no fault "${typedKind}". ${suggest(typedKind, Object.keys(defaults))}`,
    );
  }

  if (device && isService(device) && kind !== "silent") {
    throw new UsageError(`the model ${device.model} has only the fault silent`);
  }
  const talker = Object.values(bench.devices)
    .find((one) => one.bus === (device?.bus ?? target) && protocolOf(one).talks);
  if (talker && FRAME_FAULTS.includes(kind) && !inputs.includes(kind)) {
    throw new UsageError(
      `${kind} needs addressed frames and exception codes, and the model ${talker.model} has ` +
        "neither. Use drop, late or stray",
    );
  }

  const named = params.includes(kind) ? "param" : inputs.includes(kind) ? "input" : undefined;
  const isSize = !named && (kind === "lag" || kind === "hysteresis" || kind === "noise" && !onLine);
  if ((named === "param" || isSize || !named && kind === "drift") && typedValue?.endsWith("%")) {
    throw new UsageError(`${kind} takes the value itself, not a percentage`);
  }
  const value = typedValue === undefined
    ? defaults[kind]
    : named
    ? numberOf(typedValue)
    : valueOf(kind, typedValue);
  if (isSize && value < 0) throw new UsageError(`${kind} cannot be negative`);
  if (Number.isNaN(value)) throw new UsageError(`${kind} needs a value: ${kind}=N`);
  if (kind === "half-open" && !named) {
    const { port } = bench.buses[device?.bus ?? target];
    if (!(sockets ?? parseGateway(port))) {
      throw new UsageError(
        "only a TCP connection can be half-open, and " +
          (sockets === undefined
            ? `${port} is a serial port. Give the bus a gateway's port, or use silent or unplug`
            : "a pty has none. Add --tcp or --modbus-tcp, or use silent or unplug"),
      );
    }
  }
  const option = (name: string) => new RegExp(`,${name}=([^,]+)`).exec(rest)?.[1];
  const after = option("after");
  const [above, below] = [option("above"), option("below")]
    .map((text) => text === undefined ? undefined : numberOf(text));
  if (named === "param" && (above ?? below) !== undefined) {
    throw new UsageError("above and below are for a terminal, not for a parameter");
  }
  if (above !== undefined && below !== undefined && above >= below) {
    throw new UsageError(`no value is above ${above} and below ${below}. Give two faults`);
  }
  return {
    ...(named ? { kind: named, target: `${target}.${kind}` } : {
      kind: kind === "noise" && !onLine ? "scatter" : kind as Fault["kind"],
      target: kind === "swap" ? swapTarget(target, bench) : target,
    }),
    value,
    onBus: !device && onLine,
    above: above ?? -Infinity,
    below: below ?? Infinity,
    after: after === undefined ? undefined : wholeNumberOf("after", after),
  };
}

/** Reads a `--fault`. `sockets` says whether the twins are served over TCP, whatever the bench's ports. */
export function parseFault(spec: string, bench: Bench, sockets?: boolean): Fault {
  try {
    return parse(spec, bench, sockets);
  } catch (error) {
    throw new UsageError(`--fault ${spec}: ${messageOf(error)}`);
  }
}
