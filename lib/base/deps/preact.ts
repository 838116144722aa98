// Not 11, which with its renderer is a cycle of peers that Deno can fail to load without a lock file.
export { type ComponentChildren, h, type VNode } from "npm:preact@10.29.0";
export { render } from "npm:preact-render-to-string@6.8.4";
