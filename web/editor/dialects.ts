/** What the editor knows of each language's words. The engine does the real reading. */

import type { Language } from "../api/types.js";
import { isScript } from "../functions/library.js";
import { extension, languageByName } from "../session/project.js";

export interface Dialect {
  name: string;
  /** Starts a comment that runs to the end of the line. */
  comment: RegExp;
  commentToken: string;
  hasBlockComments?: boolean;
  word: RegExp;
  ignoresCase?: boolean;
  /** A word in capitals that starts with these many letters of a keyword is that keyword. */
  significantLetters?: number;
  keywords: string[];
  functions: string[];
  /** Matches the text before the cursor where an option's name may follow. */
  optionPlace?: RegExp;
}

const words = (text: string) => text.trim().split(/\s+/);
const WORD = /^[A-Za-z_]\w*/;
const MATHEMATICS = "abs exp log log10 sqrt sin cos tan asin acos atan sinh cosh tanh";

const DIALECTS = {
  minopt: {
    name: "MINOPT",
    comment: /^[#$]/,
    commentToken: "#",
    hasBlockComments: true,
    word: WORD,
    significantLetters: 4,
    keywords: words(`DECLARATIONS MODEL OPTIONS INCLUDE SET INDEX PARAMETER XVARIABLES YVARIABLES ZVARIABLES BINARY
      INTEGER POSITIVE ISPEC ICS ICP XLBDS XUBDS XSTP YLBDS YUBDS YSTP ZLBDS ZUBDS ZINC LBDS UBDS STP TIME LET MIN MAX
      SHOW DISPLAY SAVE PRINT CKFILE EXTERNAL FROM E`),
    functions: words(`${MATHEMATICS} erf floor ceil min max card interv species ckwdot ckwt ckcp ckh cks`),
    optionPlace: /\bOPTI[A-Z]*\s*\{\{[^}]*$/,
  },
  ampl: {
    name: "AMPL",
    comment: /^#/,
    commentToken: "#",
    hasBlockComments: true,
    word: /^(s\.t\.|[A-Za-z_]\w*)/,
    keywords: words(`set param var minimize maximize subject to s.t. data model solve let fix unfix drop restore display
      printf print option for repeat while until if then else in within default integer binary symbolic check function
      and or not by union inter diff cross setof forall exists include end break continue`),
    functions: words(`${MATHEMATICS} sum prod min max card floor ceil round first last next prev ord`),
    optionPlace: /\boption\s+\w*$/,
  },
  apm: {
    name: "APMonitor",
    comment: /^[!#%]/,
    commentToken: "!",
    word: WORD,
    ignoresCase: true,
    keywords: words("Model End Constants Parameters Variables Intermediates Equations minimize maximize"),
    functions: words(`${MATHEMATICS} erf erfc`),
  },
  lp: {
    name: "LP format",
    comment: /^\\/,
    commentToken: "\\",
    word: /^[A-Za-z_][\w.]*/,
    ignoresCase: true,
    keywords: words("Minimize Maximize Subject To st Bounds General Generals Binary Binaries free infinity End"),
    functions: [],
  },
  mps: {
    name: "MPS",
    comment: /^\*/,
    commentToken: "*",
    word: /^[^\s\d+\-.]\S*/,
    keywords: words("NAME OBJSENSE MAX MIN ROWS COLUMNS RHS RANGES BOUNDS QUADOBJ ENDATA UP LO FX FR MI PL BV LI UI"),
    functions: [],
  },
  nl: {
    name: "AMPL .nl",
    comment: /^#/,
    commentToken: "#",
    word: /^[A-Za-z]/,
    keywords: [..."COVJGFS"],
    functions: [],
  },
  chemkin: {
    name: "Chemkin",
    comment: /^!/,
    commentToken: "!",
    word: WORD,
    significantLetters: 4,
    keywords: words("ELEMENTS SPECIES THERMO REACTIONS END ALL LOW TROE SRI REV DUPLICATE FORD PLOG"),
    functions: [],
  },
  javascript: {
    name: "JavaScript",
    comment: /^\/\//,
    commentToken: "//",
    hasBlockComments: true,
    word: WORD,
    keywords: words("export const let function return if else for while of in new throw null true false this"),
    functions: ["Math", "value", "derivative"],
  },
  text: { name: "Text", comment: /^#/, commentToken: "#", word: WORD, keywords: [], functions: [] },
} satisfies Record<Language | "chemkin" | "javascript" | "text", Dialect>;

/** `language` is that of the project's main file, if it has been read. */
export function dialectOf(name: string, language: Language | null | undefined): Dialect {
  const ending = extension(name);
  if (isScript(name)) return DIALECTS.javascript;
  if (["inp", "ck"].includes(ending)) return DIALECTS.chemkin;
  if (/^(csv|states\d*|log)$/.test(ending)) return DIALECTS.text;
  return DIALECTS[languageByName(name) ?? language ?? "minopt"];
}

export function isKeyword({ keywords, ignoresCase, significantLetters }: Dialect, word: string): boolean {
  if (ignoresCase) return keywords.some((keyword) => keyword.toLowerCase() === word.toLowerCase());
  if (!significantLetters || !/^[A-Z]{4,}$/.test(word)) return keywords.includes(word);
  return keywords.some(
    (keyword) => keyword.length >= significantLetters && word.startsWith(keyword.slice(0, significantLetters)),
  );
}
