// A command sees little of the host's environment, which may hold the secrets of other devices.

/** What programs need to find their files, their user and their language. */
const USUAL = new Set([
  "PATH HOME USER LOGNAME SHELL TMPDIR TEMP TMP TZ LANG LANGUAGE XDG_RUNTIME_DIR",
  "PATHEXT COMSPEC SYSTEMROOT SYSTEMDRIVE WINDIR OS COMPUTERNAME PROCESSOR_ARCHITECTURE",
  "USERNAME USERDOMAIN USERPROFILE HOMEDRIVE HOMEPATH APPDATA LOCALAPPDATA",
  "PROGRAMDATA PROGRAMFILES PROGRAMFILES(X86) PROGRAMW6432 NUMBER_OF_PROCESSORS",
].flatMap((names) => names.split(" ")));

/** The usual variables of the host, and over them those that the bench file declares. */
export function environmentWith(declared: [name: string, value: string][]): Record<string, string> {
  // To Windows, `Path` and `PATH` are one variable.
  const spell = (name: string) => Deno.build.os === "windows" ? name.toUpperCase() : name;
  const usual = Object.entries(Deno.env.toObject())
    .filter(([name]) => USUAL.has(spell(name)) || name.startsWith("LC_"));
  return Object.fromEntries([...usual, ...declared].map(([name, value]) => [spell(name), value]));
}
