import { LineSplitter } from "../../../base/line_splitter.ts";

/** The whole lines of a pipe. One that breaks has ended. */
export async function* linesOf(pipe: ReadableStream<Uint8Array>): AsyncGenerator<string, void> {
  const splitter = new LineSplitter(Infinity);
  try {
    for await (const chunk of pipe) yield* splitter.push(chunk);
  } catch { /* The other process is dead. */ }
}
