/** The pages of docs/, which the build turns into HTML. They load when first opened. */

import { useEffect, useLayoutEffect, useRef, useState } from "preact/hooks";
import { Empty } from "../view/controls.js";
import { Dialog } from "./dialog.js";

type Page = typeof import("#bindings/manual.json")[number];

export function Manual({ onClose }: { onClose: () => void }) {
  const [pages, setPages] = useState<Page[] | "failed">();
  const [place, setPlace] = useState({ name: "", anchor: "" });
  const article = useRef<HTMLElement>(null);
  useEffect(() => {
    import("#bindings/manual.json").then(
      (module) => setPages(module.default),
      () => setPages("failed"),
    );
  }, []);
  const list = Array.isArray(pages) ? pages : [];
  const page = list.find(({ name }) => name === place.name) ?? list[0];
  useLayoutEffect(() => {
    const element = article.current;
    if (!element || !page) return;
    element.innerHTML = page.html;
    element.scrollTop = 0;
    if (place.anchor) element.querySelector(`#${CSS.escape(place.anchor)}`)?.scrollIntoView();
    element.onclick = (event) => {
      const [, name, anchor = ""] = (event.target as Element).closest("a")?.hash.match(/^#manual=([^:]*):?(.*)/) ?? [];
      if (name === undefined) return;
      event.preventDefault();
      setPlace({ name, anchor });
    };
  }, [page, place]);
  return (
    <Dialog title="Manual" wide onClose={onClose}>
      {pages === "failed" && <Empty>The manual could not be loaded.</Empty>}
      <div class="manual">
        <nav aria-label="Pages of the manual">
          {list.flatMap(({ name, group, title }, index) => [
            group !== (list[index - 1]?.group ?? "") && (
              <span key={group} class="menu-title">
                {group}
              </span>
            ),
            <button
              key={name}
              type="button"
              class="button"
              aria-current={name === page?.name}
              onClick={() => setPlace({ name, anchor: "" })}
            >
              {title}
            </button>,
          ])}
        </nav>
        <article class="prose" ref={article} tabIndex={0} />
      </div>
    </Dialog>
  );
}
