// Asks `deno lsp` what an editor would show.
import { spawn } from "node:child_process";
import { Buffer } from "node:buffer";
import { once } from "node:events";
import { pathToFileURL } from "node:url";

export async function languageServer(project) {
  const child = spawn(Deno.execPath(), ["lsp"], {
    cwd: project.path("."),
    env: { ...Deno.env.toObject(), DENO_NO_UPDATE_CHECK: "1" },
    stdio: ["pipe", "pipe", "ignore"],
  });
  const closed = once(child, "close");
  const waiting = new Map();
  let [received, requests, files] = [Buffer.alloc(0), 0, 0];
  const send = (message) => {
    const text = JSON.stringify({ jsonrpc: "2.0", ...message });
    child.stdin.write(`Content-Length: ${Buffer.byteLength(text)}\r\n\r\n${text}`);
  };
  child.stdout.on("data", (chunk) => {
    received = Buffer.concat([received, chunk]);
    for (let head; (head = /^Content-Length: (\d+)\r\n\r\n/.exec(received.toString("latin1")));) {
      const end = head[0].length + Number(head[1]);
      if (received.length < end) return;
      const { id, method, result } = JSON.parse(received.toString("utf8", head[0].length, end));
      received = received.subarray(end);
      if (!method) waiting.get(id)(result);
    }
  });
  const ask = (method, params) =>
    new Promise((resolve, reject) => {
      waiting.set(++requests, resolve);
      closed.then(() => reject(new Error("the language server ended")));
      send({ id: requests, method, params });
    });
  await ask("initialize", {
    processId: Deno.pid,
    workspaceFolders: [{ name: "project", uri: pathToFileURL(project.path(".")).href }],
    capabilities: {},
    initializationOptions: {
      enable: true,
      typescript: { suggest: { enabled: true, autoImports: false } },
    },
  });
  send({ method: "initialized", params: {} });

  return {
    /** Opens `head` and then `lines`, and asks `method` at the `|` of each line. */
    async at(method, head, lines) {
      const uri = pathToFileURL(project.path(`typed_${files++}.ts`)).href;
      const text = [head, ...lines.map((line) => line.replace("|", ""))].join("\n");
      const textDocument = { uri, languageId: "typescript", version: 1, text };
      send({ method: "textDocument/didOpen", params: { textDocument } });
      const answers = [];
      for (const [i, line] of lines.entries()) {
        const position = { line: head.split("\n").length + i, character: line.indexOf("|") };
        answers.push(await ask(`textDocument/${method}`, { textDocument: { uri }, position }));
      }
      return answers;
    },
    async [Symbol.asyncDispose]() {
      child.kill();
      await closed;
    },
  };
}
