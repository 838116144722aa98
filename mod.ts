/**
 * Production-line tests, written in TypeScript. A sequence imports {@link sequence}; a program that
 * wants a result calls {@link run} or {@link replay}.
 *
 * @module
 */
export { sequence } from "./lib/sandbox/mod.ts";
export type { Devices, Limits, Reading, Sequence, Test } from "./lib/sandbox/mod.ts";
export { replay, run } from "./lib/host/api.ts";
export type { RunOptions } from "./lib/host/run_options.ts";
export type { ReplayOptions, ReplayResult } from "./lib/host/replay/replay.ts";
export type { Measurement, Result, Verdict } from "./lib/verdict/result.ts";
