// A part's formula. A library parses it, and only what is listed here is ever worked out.
import type * as Jsep from "../../base/deps/jsep.ts";
import { clamp } from "../../base/decimal.ts";
import { messageOf, UsageError } from "../../base/errors.ts";
import { lazy } from "../../base/lazy.ts";
import { findName, suggest } from "../../base/words.ts";

type Tree =
  | { type: "Literal"; value: unknown; raw: string }
  | { type: "Identifier"; name: string }
  | { type: "UnaryExpression"; operator: string; argument: Tree }
  | { type: "BinaryExpression"; operator: string; left: Tree; right: Tree }
  | { type: "ConditionalExpression"; test: Tree; consequent: Tree; alternate: Tree }
  | { type: "CallExpression"; callee: Tree; arguments: Tree[] }
  | { type: "Compound" };

type Work = (valueOf: (name: string) => number) => number;
type Operation = (...values: number[]) => number | boolean;

/** A formula that is ready to be worked out. */
export interface Formula {
  /** The inputs and parameters that it uses. */
  names: Set<string>;
  /** `NaN` if any step on the way is not a finite number. */
  evaluate: Work;
}

const CONSTANTS: Record<string, number> = { pi: Math.PI };

const UNARY: Record<string, Operation> = { "-": (a) => -a, "+": (a) => a, "!": (a) => a === 0 };

const BINARY: Record<string, Operation> = {
  "+": (a, b) => a + b,
  "-": (a, b) => a - b,
  "*": (a, b) => a * b,
  "/": (a, b) => a / b,
  "%": (a, b) => a % b,
  "**": (a, b) => a ** b,
  "<": (a, b) => a < b,
  "<=": (a, b) => a <= b,
  ">": (a, b) => a > b,
  ">=": (a, b) => a >= b,
  "==": (a, b) => a === b,
  "===": (a, b) => a === b,
  "!=": (a, b) => a !== b,
  "!==": (a, b) => a !== b,
};

const FROM_MATH = [
  ...["abs", "sign", "min", "max", "round", "floor", "ceil", "trunc", "sqrt", "cbrt"] as const,
  ...["pow", "hypot", "exp", "log", "log10", "log2", "sin", "cos", "tan", "asin"] as const,
  ...["acos", "atan", "atan2", "sinh", "cosh", "tanh"] as const,
];

/** Each takes as many arguments as it declares, except that those of `OPEN_ENDED` take more too. */
const FUNCTIONS: Record<string, Operation> = {
  ...Object.fromEntries(FROM_MATH.map((name) => [name, Math[name]])),
  ln: Math.log,
  clamp,
};
const OPEN_ENDED = ["min", "max", "hypot"];

let parse: typeof Jsep.parseExpression | undefined;

/** Loads the parser, which {@link compile} needs. */
export async function fetchParser(): Promise<void> {
  parse ??= (await lazy<typeof Jsep>(import.meta.resolve("../../base/deps/jsep.ts")))
    .parseExpression;
}

function refuse(message: string): never {
  throw new UsageError(message);
}

function apply(operation: Operation, operands: Work[]): Work {
  // A lag works its formula out thousands of times in a run, so the usual case makes no list.
  if (operands.length === 2) {
    const [left, right] = operands;
    return (valueOf) => {
      const a = left(valueOf);
      const b = right(valueOf);
      const result = Number(operation(a, b));
      return Number.isFinite(a) && Number.isFinite(b) && Number.isFinite(result) ? result : NaN;
    };
  }
  return (valueOf) => {
    const values = operands.map((operand) => operand(valueOf));
    const result = Number(operation(...values));
    return values.every(Number.isFinite) && Number.isFinite(result) ? result : NaN;
  };
}

/** Works out only the branch that is taken, so that a test can guard a division. */
function choose(test: Work, yes: Work, no: Work): Work {
  return (valueOf) => {
    const value = test(valueOf);
    return Number.isFinite(value) ? (value === 0 ? no : yes)(valueOf) : NaN;
  };
}

function binary(tree: Tree & { type: "BinaryExpression" }, left: Work, right: Work): Work {
  const { operator } = tree;
  const truth = apply((a) => a !== 0, [right]);
  if (operator === "&&") return choose(left, truth, () => 0);
  if (operator === "||") return choose(left, () => 1, truth);
  // The parser reads -a ** 2 as (-a) ** 2, and people do not.
  if (operator === "**" && tree.left.type === "UnaryExpression") {
    refuse("a sign before a power is ambiguous. Write -(a ** b) or pow(-a, b)");
  }
  const hint = operator === "^" ? ". For a power, write a ** b" : "";
  return apply(BINARY[operator] ?? refuse(`a formula cannot have ${operator}${hint}`), [
    left,
    right,
  ]);
}

function call(callee: Tree, operands: Work[]): Work {
  const known = Object.keys(FUNCTIONS);
  if (callee.type !== "Identifier") refuse("a function is called by its bare name, as in sqrt(x)");
  const name = findName(callee.name, known) ??
    refuse(`no function "${callee.name}". ${suggest(callee.name, known)}`);
  const [{ length }, more] = [FUNCTIONS[name], OPEN_ENDED.includes(name)];
  if (operands.length < length || operands.length > length && !more) {
    const takes = `${length}${more ? " or more" : ""} argument${length > 1 ? "s" : ""}`;
    refuse(`${name} takes ${takes}, got ${operands.length}`);
  }
  return apply(FUNCTIONS[name], operands);
}

/** Checks a formula over the `known` names. Throws a `UsageError`. */
export function compile(text: string, known: string[]): Formula {
  if (!parse) throw new Error("a bench with parts needs fetchParser() first");
  const names = new Set<string>();
  const build = (tree: Tree): Work => {
    switch (tree.type) {
      case "Literal": {
        const value = tree.value === null || typeof tree.value === "string"
          ? NaN
          : Number(tree.value);
        return Number.isFinite(value) ? () => value : refuse(`${tree.raw} is not a finite number`);
      }
      case "Identifier": {
        const name = findName(tree.name, known);
        if (name === undefined) {
          const constant = findName(tree.name, Object.keys(CONSTANTS)) ??
            refuse(`no input or parameter "${tree.name}". ${suggest(tree.name, known)}`);
          return () => CONSTANTS[constant];
        }
        names.add(name);
        return (valueOf) => valueOf(name);
      }
      case "UnaryExpression":
        return apply(UNARY[tree.operator] ?? refuse(`a formula cannot have ${tree.operator}`), [
          build(tree.argument),
        ]);
      case "BinaryExpression":
        return binary(tree, build(tree.left), build(tree.right));
      case "ConditionalExpression":
        return choose(build(tree.test), build(tree.consequent), build(tree.alternate));
      case "CallExpression":
        return call(tree.callee, tree.arguments.map(build));
      case "Compound":
        return refuse("it must be one formula. Write * to multiply, and a decimal point");
      default:
        return refuse("a formula has only numbers, names, operators and functions");
    }
  };
  try {
    return { names, evaluate: apply((a) => a, [build(parse(text) as Tree)]) };
  } catch (error) {
    if (error instanceof UsageError) throw error;
    refuse(`the formula cannot be read: ${messageOf(error)}`);
  }
}
