/** The gallery. Its models are part of the script, so they open at once, offline and from file://. */

import gallery from "../../static/examples/gallery.json";
import type { OptionValue } from "../api/types.js";
import { type Project, projectOf } from "../session/project.js";

export interface Example {
  name: string;
  title: string;
  about: string;
  group: string;
  class: string;
  language: string;
  /** The first is the main file. */
  files: string[];
  options?: Record<string, OptionValue>;
}

const FOLDER = "../../static/examples/";
const texts = import.meta.glob<string>(["../../static/examples/*", "!**/*.json"], {
  query: "?raw",
  import: "default",
  eager: true,
});

export const EXAMPLES = gallery as Example[];

export function exampleNamed(name: string): Project {
  const example = EXAMPLES.find((one) => one.name === name);
  if (!example) throw new Error("there is no such example");
  const files = example.files.map((file) => ({ name: file, content: texts[FOLDER + file] ?? "" }));
  return projectOf(files, { title: example.title, main: example.files[0], options: example.options ?? {} });
}

export const FIRST_EXAMPLE = exampleNamed("crane");

export const BLANK_MODEL = `DECLARATIONS {{
  XVAR {x, y};
  POSITIVE {x, y};
}}

MODEL {{
  MAX: 2*x + 3*y;
  room: x + y =l= 4;
  mix: y =l= 2*x;
}}
`;
