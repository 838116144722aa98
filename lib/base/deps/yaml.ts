// The package's entry for Node is CommonJS, which takes Deno 50 ms longer to load than its ES build
// of the same code. The first import fetches the package.
import "npm:yaml@2.9.1/package.json" with { type: "json" };
import type * as Yaml from "npm:yaml@2.9.1";

export type YamlDocument = Yaml.Document.Parsed;
export type YamlNode = Yaml.Node;
export type YamlScalar = Yaml.Scalar;

const root = import.meta.resolve("npm:yaml@2.9.1/package.json");

export const yaml: typeof Yaml = await import(new URL("browser/index.js", root).href);
