// Which language the page speaks.
import type { Language } from "../view.ts";
import { en, type Phrases } from "./languages/en.ts";
import { ko } from "./languages/ko.ts";
import { th } from "./languages/th.ts";

export const LANGUAGES: Record<Language, Phrases> = { en, ko, th };

const KEY = "language";
let switched: string | null = null;
try {
  switched = localStorage.getItem(KEY);
} catch {
  // A browser may forbid storage.
}

export function switchLanguage(language: string): void {
  switched = language;
  try {
    localStorage.setItem(KEY, language);
  } catch {
    // The choice then lasts until the page is loaded again.
  }
}

/** The switch's language, or else the station's, or else the browser's. */
export function languageFor(station: Language | null): Language {
  const wishes = [switched, station, ...navigator.languages.map((tag) => tag.split("-")[0])];
  return wishes.find((wish): wish is Language => Object.hasOwn(LANGUAGES, wish ?? "")) ?? "en";
}
