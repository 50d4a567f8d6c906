/** The dialogs that open a project: the gallery, and the user's own. */

import { useState } from "preact/hooks";
import { projectOf } from "../session/project.js";
import { Button, Choice, Empty } from "../view/controls.js";
import { Dialog } from "./dialog.js";
import { BLANK_MODEL, EXAMPLES } from "./examples.js";
import { pickFiles } from "./open.js";
import type { Workspace } from "./workspace.js";

const ANY = "any";

interface LibraryProps {
  workspace: Workspace;
  onClose: () => void;
}

export function Gallery({ workspace, onClose }: LibraryProps) {
  const [filter, setFilter] = useState({ class: ANY, language: ANY });
  const fields = ["class", "language"] as const;
  const shown = EXAMPLES.filter((example) => fields.every((field) => [ANY, example[field]].includes(filter[field])));
  const open = (name: string) => {
    workspace.openExample(name);
    onClose();
  };
  return (
    <Dialog title="Examples" wide onClose={onClose}>
      <div class="row">
        {fields.map((field) => (
          <Choice
            key={field}
            label={field === "class" ? "Class" : "Language"}
            value={filter[field]}
            choices={[ANY, ...new Set(EXAMPLES.map((example) => example[field]))]}
            onChange={(value) => setFilter({ ...filter, [field]: value })}
          />
        ))}
        {!import.meta.env.SINGLE_FILE && <a href="tutorial.html">New to this? Take the tutorial</a>}
      </div>
      {shown.length === 0 && <Empty>No example is of both kinds.</Empty>}
      {[...new Set(shown.map(({ group }) => group))].map((group) => (
        <section key={group}>
          <h3>{group}</h3>
          <div class="cards">
            {shown
              .filter((example) => example.group === group)
              .map((example) => (
                <button key={example.name} type="button" class="card" onClick={() => open(example.name)}>
                  <strong>{example.title}</strong> <span class="quiet">{example.about}</span>{" "}
                  <span>
                    <span class="badge">{example.class}</span> <span class="badge">{example.language}</span>
                  </span>
                </button>
              ))}
          </div>
        </section>
      ))}
    </Dialog>
  );
}

export function MyModels({ workspace, onClose }: LibraryProps) {
  const [saved, setSaved] = useState(() => {
    workspace.save();
    return workspace.store.list();
  });
  const closing = (act: () => void) => () => {
    act();
    onClose();
  };
  const create = () =>
    workspace.create(projectOf([{ name: "model.dat", content: BLANK_MODEL }], { title: "Untitled" }), false);
  const remove = (id: string, title: string) => {
    if (confirm(`Delete “${title}”?`)) workspace.remove(id);
    setSaved(workspace.store.list());
  };
  return (
    <Dialog title="My models" onClose={onClose}>
      <div class="row">
        <Button label="New model" icon="plus" look="primary" onClick={closing(create)} />
        <Button label="Open files" icon="folder" look="outlined" onClick={closing(() => pickFiles(workspace, false))} />
      </div>
      <p class="quiet">Whatever you change is kept in this browser. You can also drop files anywhere on the page.</p>
      <ul class="saved">
        {saved.map(({ id, time, project }) => (
          <li key={id}>
            <button
              type="button"
              class="card"
              aria-current={id === workspace.openId}
              onClick={closing(() => workspace.openSaved(id))}
            >
              <strong>{project.title}</strong>{" "}
              <span class="quiet">
                {project.main} · {new Date(time).toLocaleString(undefined, { dateStyle: "medium", timeStyle: "short" })}
              </span>
            </button>
            <Button
              label={`Delete ${project.title}`}
              icon="close"
              look="bare"
              onClick={() => remove(id, project.title)}
            />
          </li>
        ))}
      </ul>
    </Dialog>
  );
}
