// Answers in a form that can pass from one thread to another.

/** The parts of a `Response`. */
export interface Reply {
  status: number;
  headers: Record<string, string>;
  body: ArrayBuffer;
}

const bytesOf = (text: string) => new TextEncoder().encode(text).buffer;

/** A page. */
export function htmlReply(html: string, status = 200): Reply {
  return { status, headers: { "content-type": "text/html; charset=utf-8" }, body: bytesOf(html) };
}

/** Headers that make a browser save a file, and never show it. */
export function downloadHeaders(
  name: string,
  type = "application/octet-stream",
): Record<string, string> {
  const encoded = encodeURIComponent(name.toWellFormed())
    .replace(/['()*]/g, (mark) => `%${mark.charCodeAt(0).toString(16)}`);
  return {
    "content-type": type,
    "content-disposition": `attachment; filename*=UTF-8''${encoded}`,
    "content-security-policy": "default-src 'none'; sandbox",
  };
}

/** A table to save. */
export function csvReply(csv: string, name: string): Reply {
  const file = name.replace(/(\.csv)?$/, ".csv").replace(/[\p{Cc}\\/:*?"<>|]/gu, "_");
  const headers = downloadHeaders(file, "text/csv; charset=utf-8");
  return { status: 200, headers, body: bytesOf(csv) };
}
