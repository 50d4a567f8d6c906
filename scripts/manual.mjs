// Turns the pages of docs/ into HTML for the playground's manual.

import { readdirSync, readFileSync } from "node:fs";
import { join, posix, sep } from "node:path";
import { Marked } from "marked";

/** These come first, in this order. The others follow by folder and name. */
const LEADING = ["getting-started.md", "playground.md", "minopt.md", "embedding.md", "javascript.md"];

const escaped = (text) => text.replace(/[&<"]/g, (sign) => `&#${sign.charCodeAt(0)};`);
const slug = (text) =>
  text
    .toLowerCase()
    .replace(/[^\w\- ]/g, "")
    .replaceAll(" ", "-");

function render(name, markdown, names) {
  const renderer = {
    heading({ tokens, depth, text }) {
      return `<h${depth} id="${slug(text)}">${this.parser.parseInline(tokens)}</h${depth}>`;
    },
    link({ href, tokens }) {
      const text = this.parser.parseInline(tokens);
      if (/^https?:/.test(href)) return `<a href="${escaped(href)}" target="_blank" rel="noopener">${text}</a>`;
      const [path, anchor = ""] = href.split("#");
      const target = path ? posix.join(posix.dirname(name), path) : name;
      // A link to the sources leads nowhere on the site.
      return names.includes(target) ? `<a href="#manual=${escaped(`${target}:${anchor}`)}">${text}</a>` : text;
    },
    image: () => "",
    html: ({ text }) => (text.startsWith("<!--") ? "" : escaped(text)),
  };
  return new Marked({ renderer }).parse(markdown);
}

export function manualPages(folder) {
  const rank = (name) => (LEADING.includes(name) ? LEADING.indexOf(name) : LEADING.length + name.split("/").length);
  const key = (name) => name.replace("README", "");
  const names = readdirSync(folder, { recursive: true })
    .filter((name) => name.endsWith(".md"))
    .map((name) => name.replaceAll(sep, "/"))
    .sort((a, b) => rank(a) - rank(b) || key(a).localeCompare(key(b)));
  return names.map((name) => {
    const markdown = readFileSync(join(folder, name), "utf8");
    const title = /^# (.*)/m.exec(markdown)?.[1].replaceAll("`", "") ?? name;
    return { name, group: name.includes("/") ? posix.dirname(name) : "", title, html: render(name, markdown, names) };
  });
}
