// Real key events in Chromium. Each carries its own time, so load cannot change their speed.

const PLAIN = "`1234567890-=qwertyuiop[]\\asdfghjkl;'zxcvbnm,./ ";
const SHIFTED = '~!@#$%^&*()_+QWERTYUIOP{}|ASDFGHJKL:"ZXCVBNM<>? ';
const CODES = [
  "Backquote",
  ...[..."1234567890"].map((digit) => `Digit${digit}`),
  ..."Minus Equal Q W E R T Y U I O P BracketLeft BracketRight Backslash A S D F G H J K L".split(
    " ",
  ),
  ..."Semicolon Quote Z X C V B N M Comma Period Slash Space".split(" "),
].map((name) => name.length === 1 ? `Key${name}` : name);

/** What each of those keys gives, alone and with Shift. */
const LAYOUTS = {
  us: [PLAIN, SHIFTED],
  thai: [
    "_ๅ/-ภถุึคตจขชๆไำพะัีรนยบลฃฟหกดเ้่าสวงผปแอิืทมใฝ ",
    '%+๑๒๓๔ู฿๕๖๗๘๙๐"ฎฑธํ๊ณฯญฐ,ฅฤฆฏโฌ็๋ษศซ.()ฉฮฺ์?ฒฬฦ ',
  ],
  russian: [
    "ё1234567890-=йцукенгшщзхъ\\фывапролджэячсмитьбю. ",
    'Ё!"№;%:?*()_+ЙЦУКЕНГШЩЗХЪ/ФЫВАПРОЛДЖЭЯЧСМИТЬБЮ, ',
  ],
  german: [
    "^1234567890ß´qwertzuiopü+#asdfghjklöäyxcvbnm,.- ",
    "°!\"§$%&/()=?`QWERTZUIOPÜ*'ASDFGHJKLÖÄYXCVBNM;:_ ",
  ],
  french: [
    "²&é\"'(-è_çà)=azertyuiop^$*qsdfghjklmùwxcvbn,;:! ",
    "~1234567890°+AZERTYUIOP¨£µQSDFGHJKLM%WXCVBN?./§ ",
  ],
};
const JAMO = "ㅁㅠㅊㅇㄷㄹㅎㅗㅑㅓㅏㅣㅡㅜㅐㅔㅂㄱㄴㅅㅕㅍㅈㅌㅛㅋ";
const NAMED = { "\n": ["Enter", 13, "\r"], "\t": ["Tab", 9], "\x1b": ["Escape", 27] };
const [CTRL, SHIFT] = [2, 8];

/** A scanner and a person at one page. In a text, `\n` is Enter, `\t` Tab, and `\f` Ctrl+J. */
export async function keyboardOf(page) {
  const cdp = await page.context().newCDPSession(page);
  let time = 0;
  let syllable = "";

  async function press(key, code, keyCode, text, modifiers = 0) {
    const event = { key, code, windowsVirtualKeyCode: keyCode, modifiers, timestamp: time / 1000 };
    await Promise.all([
      cdp.send("Input.dispatchKeyEvent", { ...event, type: text ? "keyDown" : "rawKeyDown", text }),
      cdp.send("Input.dispatchKeyEvent", { ...event, type: "keyUp" }),
    ]);
  }

  async function one(character, layout, setTo) {
    const place = LAYOUTS[setTo].map((row) => row.indexOf(character));
    const shift = place[0] < 0;
    const index = place[Number(shift)];
    const [code, modifiers] = NAMED[character]
      ? [NAMED[character][0], 0]
      : [CODES[index], shift * SHIFT];
    const letter = layout === "korean" && /[a-z]/i.test(character);
    if (letter || syllable) await press("Process", code, 229, undefined, modifiers);
    if (syllable) await cdp.send("Input.insertText", { text: syllable });
    const committed = syllable !== "";
    syllable = letter ? JAMO[parseInt(character, 36) - 10] : "";
    if (letter) {
      return cdp.send("Input.imeSetComposition", {
        text: syllable,
        selectionStart: 1,
        selectionEnd: 1,
      });
    }
    if (character === "\f") return press("j", "KeyJ", 74, undefined, CTRL);
    if (NAMED[character]) return press(code, ...NAMED[character]);
    const key = (LAYOUTS[layout] ?? LAYOUTS.us)[Number(shift)][index];
    if (committed) return cdp.send("Input.insertText", { text: key });
    if (shift) await press("Shift", "ShiftLeft", 16, undefined, SHIFT);
    await press(key, code, key === " " ? 32 : 0, key, modifiers);
  }

  /**
   * The keys come `gap` milliseconds apart, the first of them `after` the last key. They are those
   * that give `text` under the layout `setTo`, while the computer's layout is `layout`.
   */
  async function send(text, { gap, after, layout = "us", setTo = "us" }) {
    time = after === undefined ? Math.max(time, Date.now()) + 1000 : time + after;
    for (const [i, character] of [...text].entries()) {
      if (i > 0) time += gap;
      await one(character, layout, setTo);
    }
  }

  return {
    scan: (text, options = {}) => send(text, { gap: 8, ...options }),
    type: (text, options = {}) => send(text, { gap: 180, ...options }),
  };
}
