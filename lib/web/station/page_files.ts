// The page's own files. Its scripts lose their types here, so that nothing has to be built.
import { stripTypeScriptTypes } from "node:module";
import "../../base/deps/preact_dom.ts";

const TYPES: Record<string, string> = { html: "text/html", css: "text/css", ts: "text/javascript" };

/** What the page's scripts import as Preact. A browser gets Preact's own module in its place. */
const PREACT = "/base/deps/preact_dom.ts";

function served(body: string, name: string): () => Response {
  const type = `${TYPES[name.split(".").at(-1)!]}; charset=utf-8`;
  return () => new Response(body, { headers: { "content-type": type } });
}

function* filesIn(folder: string): Generator<[string, () => Response]> {
  const url = new URL(`.${folder}`, import.meta.url);
  for (const { name, isDirectory } of Deno.readDirSync(url)) {
    if (isDirectory) yield* filesIn(`${folder}${name}/`);
    else if (/\.(html|css|ts)$/.test(name)) {
      const source = Deno.readTextFileSync(new URL(name, url));
      const body = name.endsWith(".ts") ? stripTypeScriptTypes(source) : source;
      yield [name === "index.html" ? "/" : `${folder}${name}`, served(body, name)];
    }
  }
}

/** The answer for each route of the page. */
export function pageFiles(): Map<string, () => Response> {
  const manifest = import.meta.resolve("npm:preact@10.29.0/package.json");
  const preact = Deno.readTextFileSync(new URL("./dist/preact.module.js", manifest));
  return new Map([...filesIn("/page/"), [PREACT, served(preact, PREACT)]]);
}
