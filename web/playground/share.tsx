/** The dialogs that give a link and a widget's snippet. */

import { useMemo, useState } from "preact/hooks";
import { toFragment } from "../session/formats.js";
import type { Project } from "../session/project.js";
import { Button } from "../view/controls.js";
import { Dialog } from "./dialog.js";

/** Some mail and chat programs cut a longer link. */
const LONG_LINK = 8000;

interface ShareProps {
  project: Project;
  onClose: () => void;
}

function Copyable({ label, text, rows }: { label: string; text: string; rows: number }) {
  const [said, say] = useState("");
  const copy = async () => {
    try {
      await navigator.clipboard.writeText(text);
      say("Copied.");
    } catch {
      say("The browser refused. Select the text and copy it.");
    }
  };
  return (
    <>
      <textarea
        readOnly
        aria-label={label}
        rows={rows}
        value={text}
        onFocus={(event) => event.currentTarget.select()}
      />
      <div class="row">
        <Button label="Copy" look="primary" onClick={copy} /> <span aria-live="polite">{said}</span>
      </div>
    </>
  );
}

export function Share({ project, onClose }: ShareProps) {
  const link = useMemo(() => `${location.href.replace(/#.*/, "")}#${toFragment(project)}`, [project]);
  return (
    <Dialog title="Share" onClose={onClose}>
      <p>The link holds the whole model, with its options and sliders. No server stores it.</p>
      {link.length > LONG_LINK && <p class="quiet">It is long, and some programs will cut it. A zip file is safer.</p>}
      <Copyable label="Link" text={link} rows={4} />
    </Dialog>
  );
}

/** A plain project stays readable in the snippet. Any other is packed as in a link. */
function snippetOf(project: Project): string {
  const quoted = (text: string) =>
    `"${text.replaceAll("&", "&amp;").replaceAll('"', "&quot;").replaceAll("<", "&lt;")}"`;
  const script = import.meta.env.SINGLE_FILE ? "minnow-widget.js" : new URL("minnow-widget.js", location.href).href;
  const [only, ...others] = project.files;
  const text = others.length === 0 && typeof only?.content === "string" ? only.content : undefined;
  const hasSettings = Object.keys({ ...project.options, ...project.overrides }).length > 0;
  const element =
    text === undefined || hasSettings || /<(\/?script|!--)/i.test(text)
      ? `<minnow-model autorun src="#${toFragment(project)}"></minnow-model>`
      : `<minnow-model autorun>\n<script type="text/plain" data-name=${quoted(project.main)}>\n${text.trimEnd()}\n</script>\n</minnow-model>`;
  return `<script type="module" src=${quoted(script)}></script>\n${element}\n`;
}

export function Embed({ project, onClose }: ShareProps) {
  const snippet = useMemo(() => snippetOf(project), [project]);
  return (
    <Dialog title="Embed" onClose={onClose}>
      <p>Paste this into a page of yours to show the model there, live. The manual lists the attributes.</p>
      <Copyable label="Snippet" text={snippet} rows={12} />
    </Dialog>
  );
}
