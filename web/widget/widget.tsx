/** The inside of a `<minnow-model>`. */

import { render } from "preact";
import { useMemo } from "preact/hooks";
import styles from "../../static/styles/widget.css?inline";
import { reasonOf } from "../api/reports.js";
import { Editor } from "../editor/editor.js";
import { toFragment } from "../session/formats.js";
import { Session } from "../session/session.js";
import { Empty, type Tab, Tabs } from "../view/controls.js";
import { FileList } from "../view/files.js";
import { appearance } from "../view/hooks.js";
import { Consent, Outcome, Problems, RunButtons } from "../view/outcome.js";
import { convergenceTab, entriesTab, logTab, plotTab } from "../view/panels.js";
import { Sliders } from "../view/sliders.js";
import { listOf, projectIn, slidersOf } from "./source.js";

const PANELS = ["editor", "plot", "variables", "constraints", "log"];

const sheet = new CSSStyleSheet();
sheet.replaceSync(styles);

function PlaygroundLink({ session, playground }: { session: Session; playground: string }) {
  const project = session.project.value;
  const fragment = useMemo(() => toFragment(project), [project]);
  return (
    <a href={`${playground}#${fragment}`} target="_blank" rel="noopener">
      Open in the playground
    </a>
  );
}

function View({ element, session, playground }: { element: Element; session: Session; playground: string }) {
  const panels = listOf(element, "panels") ?? PANELS;
  const series = useMemo(() => listOf(element, "series"), [element.getAttribute("series")]);
  const readOnly = element.hasAttribute("readonly");
  const known = new Map<string, Tab>([
    ["plot", plotTab(session, series)],
    ["convergence", convergenceTab(session)],
    ["variables", entriesTab(session, "Variables")],
    ["constraints", entriesTab(session, "Constraints")],
    ["log", logTab(session)],
  ]);
  const tabs = panels.flatMap((name) => known.get(name) ?? []);
  return (
    <div class="widget">
      <div class="control">
        <RunButtons session={session} />
        <Outcome session={session} />
        <PlaygroundLink session={session} playground={element.getAttribute("playground") ?? playground} />
      </div>
      <Consent session={session} />
      <div class="parts">
        {panels.includes("editor") && (
          <div class="source">
            {session.project.value.files.length > 1 && <FileList session={session} />}
            <Editor key={readOnly} session={session} readOnly={readOnly} />
            <Problems session={session} />
          </div>
        )}
        <div class="results">
          {tabs.length > 0 && (
            <div class="panels">{tabs.length > 1 ? <Tabs label="Results" tabs={tabs} /> : tabs[0]?.content()}</div>
          )}
          <Sliders session={session} />
        </div>
      </div>
    </div>
  );
}

export class Widget {
  #session?: Session;
  /** Counts the loads, so that a slow one does not replace a later one. */
  #loads = 0;

  constructor(
    private readonly element: Element,
    private readonly root: ShadowRoot,
    private readonly playground: string,
  ) {
    if (!root.adoptedStyleSheets.includes(sheet)) root.adoptedStyleSheets = [...root.adoptedStyleSheets, sheet];
    this.#load();
  }

  update(attribute: string) {
    if (attribute === "theme") appearance.value++;
    else if (["src", "options", "sliders"].includes(attribute)) this.#load();
    else this.#draw();
  }

  remove() {
    this.#loads++;
    this.#session?.close();
    this.#session = undefined;
    render(null, this.root);
  }

  async #load() {
    const { element, root } = this;
    const load = ++this.#loads;
    const project = await projectIn(element).catch(reasonOf);
    if (load !== this.#loads) return;
    this.remove();
    root.replaceChildren();
    if (typeof project === "string") {
      const message = <Empty>This model cannot be opened: {project}.</Empty>;
      return render(
        <div class="widget" role="alert">
          {message}
        </div>,
        root,
      );
    }
    const session = new Session(project, slidersOf(element));
    session.onResult = (detail) =>
      element.dispatchEvent(new CustomEvent("minnow:result", { detail, bubbles: true, composed: true }));
    this.#session = session;
    if (element.hasAttribute("autorun")) session.autorun();
    else session.check();
    this.#draw();
  }

  #draw() {
    if (this.#session)
      render(<View element={this.element} session={this.#session} playground={this.playground} />, this.root);
  }
}
