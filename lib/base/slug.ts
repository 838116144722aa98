/** Users' text as part of a folder's name: letters and digits only, on any file system. */
export function slug(text: string): string {
  const words = text.normalize("NFC").replace(/[^\p{L}\p{N}\p{M}]+/gu, "-");
  return [...words].slice(0, 24).join("").replace(/^-|-$/g, "");
}
