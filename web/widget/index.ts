/** Defines `<minnow-model>`. All else is loaded when the first one comes near the viewport. */

import { reasonOf } from "../api/reports.js";

const MARGIN = "200px";
const PLACEHOLDER_HEIGHT = "480px";
/** Worked out here because this file has a fixed place beside the playground. */
const PLAYGROUND = import.meta.url.replace(/[^/]*$/, "index.html");

class MinnowModel extends HTMLElement {
  static observedAttributes = ["src", "options", "theme", "readonly", "sliders", "series", "panels", "playground"];

  readonly #root = this.attachShadow({ mode: "open" });
  readonly #observer = new IntersectionObserver(
    (entries) => entries.some(({ isIntersecting }) => isIntersecting) && this.#load(),
    { rootMargin: MARGIN },
  );
  #widget?: { update(attribute: string): void; remove(): void };

  constructor() {
    super();
    const sheet = new CSSStyleSheet();
    sheet.replaceSync(`:host { display: block } :host([hidden]) { display: none }`);
    this.#root.adoptedStyleSheets = [sheet];
  }

  connectedCallback() {
    const placeholder = document.createElement("div");
    placeholder.style.height = PLACEHOLDER_HEIGHT;
    this.#root.replaceChildren(placeholder);
    this.#observer.observe(this);
  }

  disconnectedCallback() {
    this.#observer.disconnect();
    this.#widget?.remove();
    this.#widget = undefined;
  }

  attributeChangedCallback(name: string) {
    this.#widget?.update(name);
  }

  async #load() {
    this.#observer.disconnect();
    try {
      const { Widget } = await import("./widget.js");
      if (this.isConnected) this.#widget ??= new Widget(this, this.#root, PLAYGROUND);
    } catch (error) {
      this.#root.textContent = `Minnow could not be loaded: ${reasonOf(error)}`;
    }
  }
}

if (!customElements.get("minnow-model")) customElements.define("minnow-model", MinnowModel);
