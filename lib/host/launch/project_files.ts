import { join } from "node:path";

/** Far more than a project has. A folder of stored runs may have 100,000. */
const MAX_FOLDERS = 200;

/** A project's files whose names fit, those nearest its root first. `skip` is a folder to leave out. */
export function projectFiles(
  project: string,
  fits: (name: string) => boolean,
  skip?: string,
): string[] {
  const [found, folders]: string[][] = [[], [project]];
  for (const folder of folders) {
    let entries;
    try {
      entries = [...Deno.readDirSync(folder)].sort((a, b) => a.name < b.name ? -1 : 1);
    } catch {
      continue;
    }
    for (const { name, isDirectory } of entries) {
      const path = join(folder, name);
      if (/^(\.|node_modules$|results$)/.test(name) || path === skip) continue;
      if (isDirectory && folders.length < MAX_FOLDERS) folders.push(path);
      else if (!isDirectory && fits(name)) found.push(path);
    }
  }
  return found;
}
