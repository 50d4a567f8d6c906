/** The tabs of a project's files. */

import { useState } from "preact/hooks";
import { extension, freeName, type Project, withFile, withoutFile, withRenamed } from "../session/project.js";
import type { Session } from "../session/session.js";
import { Button, Menu } from "../view/controls.js";
import { download } from "../view/download.js";
import { FileList } from "../view/files.js";
import { Dialog } from "./dialog.js";
import { pickFiles } from "./open.js";
import type { Workspace } from "./workspace.js";

interface RenameProps {
  title: string;
  name: string;
  /** What is wrong with a name, if anything. */
  objection?: (name: string) => string | false;
  onRename: (name: string) => void;
  onClose: () => void;
}

export function Rename({ title, name, objection, onRename, onClose }: RenameProps) {
  const [text, setText] = useState(name);
  const wanted = text.trim();
  const complaint = wanted === "" ? "Give a name." : wanted !== name && objection?.(wanted);
  const submit = (event: Event) => {
    event.preventDefault();
    if (complaint) return;
    onRename(wanted);
    onClose();
  };
  return (
    <Dialog title={title} onClose={onClose}>
      <form class="row" onSubmit={submit}>
        <input
          type="text"
          aria-label="Name"
          autofocus
          value={text}
          onInput={(event) => setText(event.currentTarget.value)}
        />
        <button type="submit" class="button primary" disabled={!!complaint}>
          Rename
        </button>
      </form>
      {complaint && <p role="alert">{complaint}</p>}
    </Dialog>
  );
}

function objectionTo(name: string, project: Project): string | false {
  if (freeName(project, name) !== name) return "Another file has this name.";
  return /^\/|[\\:]|(^|\/)\.\.?(\/|$)|\/$/.test(name) && "A name may hold folders, but must stay inside the project.";
}

function FileMenu({ session, onRename }: { session: Session; onRename: () => void }) {
  const [project, name] = [session.project.value, session.openFile.value];
  const data = project.data.filter((other) => other !== name);
  const isData = data.length < project.data.length;
  const save = () => download(name, project.files.find((file) => file.name === name)?.content as BlobPart);
  const remove = () => confirm(`Delete ${name}?`) && session.edit(withoutFile(project, name));
  return (
    <Menu label="This file" icon="more" look="bare">
      <Button label="Rename" onClick={onRename} />
      <Button label="Download" onClick={save} />
      {name !== project.main && (
        <Button label="Make it the main file" onClick={() => session.edit({ ...project, main: name, data })} />
      )}
      {name !== project.main && (
        <Button
          label={isData ? "Do not read as data" : "Read as data"}
          onClick={() => session.edit({ ...project, data: isData ? data : [...data, name] })}
        />
      )}
      <Button label="Delete" disabled={project.files.length === 1} onClick={remove} />
    </Menu>
  );
}

export function FileTabs({ workspace }: { workspace: Workspace }) {
  const { session } = workspace;
  const [project, open] = [session.project.value, session.openFile.value];
  const [isRenaming, setRenaming] = useState(false);
  const create = () => {
    const name = freeName(project, extension(project.main) === "apm" ? "inputs.csv" : "data.dat");
    session.edit(withFile(project, name, ""));
    session.show(name);
  };
  const rename = (name: string) => {
    session.edit(withRenamed(project, open, name));
    session.show(name);
  };
  return (
    <div class="files">
      <FileList session={session} onDoubleClick={() => setRenaming(true)} />
      <Menu label="Add a file" icon="plus" look="bare">
        <Button label="Empty file" onClick={create} />
        <Button label="From this device" onClick={() => pickFiles(workspace, true)} />
      </Menu>
      <FileMenu session={session} onRename={() => setRenaming(true)} />
      {isRenaming && (
        <Rename
          title="Rename the file"
          name={open}
          objection={(name) => objectionTo(name, project)}
          onRename={rename}
          onClose={() => setRenaming(false)}
        />
      )}
    </div>
  );
}
