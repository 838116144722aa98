// The pictures that questions show. A sequence names them, so none may lie outside its project.
import { dirname, extname, resolve, win32 } from "node:path";
import { reasonOf, RunError } from "../base/errors.ts";
import { exists } from "../base/files.ts";
import { noteRead } from "../base/reads.ts";
import { show } from "../base/words.ts";
import { LARGEST_PICTURE } from "../verdict/quotas.ts";
import { isInside, portablePath, type SequenceFile } from "./launch/project.ts";

const TYPES = new Map([
  [".png", "image/png"],
  [".jpg", "image/jpeg"],
  [".jpeg", "image/jpeg"],
  [".gif", "image/gif"],
  [".webp", "image/webp"],
  [".svg", "image/svg+xml"],
]);

function unusable(image: string, why: string): RunError {
  return new RunError("usage", `cannot show the picture ${show(image)}: ${why}`);
}

/** The real path and media type of the picture at `path`. Errors call it `image`. */
function inspect(project: string, path: string, image: string): { real: string; type: string } {
  const outside = `it is outside the project (${project})`;
  const typeOf = (name: string) => TYPES.get(extname(name).toLowerCase());
  if (!isInside(project, path)) throw unusable(image, outside);
  if (!typeOf(path)) throw unusable(image, "it must be a PNG, JPEG, GIF, WebP or SVG file");
  noteRead(path);
  let real, info;
  try {
    real = Deno.realPathSync(path);
    info = Deno.statSync(real);
  } catch (error) {
    throw unusable(image, reasonOf(error));
  }
  const type = typeOf(real);
  if (!isInside(Deno.realPathSync(project), real)) throw unusable(image, outside);
  if (!type) throw unusable(image, "it is a link to a file that is no picture");
  if (!info.isFile) throw unusable(image, "it is not a file");
  if (info.size === 0) throw unusable(image, "the file is empty");
  if (info.size > LARGEST_PICTURE) {
    throw unusable(image, `it is larger than ${LARGEST_PICTURE / 2 ** 20} MB`);
  }
  return { real, type };
}

/** The path in the project of a picture that a sequence names. Throws if it cannot be shown. */
export function findPicture({ project, path }: SequenceFile, image: string): string {
  // Windows' rule covers both systems, so that a sequence means the same on each.
  if (win32.isAbsolute(image)) throw unusable(image, "give its path from the project's folder");
  const name = image.replaceAll("\\", "/");
  const beside = resolve(dirname(path), name);
  const isBeside = /^\.\.?\//.test(name) || (isInside(project, beside) && exists(beside));
  const found = isBeside ? beside : resolve(project, name);
  inspect(project, found, image);
  return portablePath(project, found);
}

/** Reads a picture by its path in the project. Rejects with a `usage` error if it cannot be shown. */
export async function readPicture(
  project: string,
  image: string,
): Promise<{ bytes: Uint8Array<ArrayBuffer>; type: string }> {
  const { real, type } = inspect(project, resolve(project, image), image);
  try {
    return { bytes: await Deno.readFile(real), type };
  } catch (error) {
    throw unusable(image, reasonOf(error));
  }
}
