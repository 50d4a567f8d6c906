/** The layout of the playground. */

import { useState } from "preact/hooks";
import { Trajectories } from "../chart/trajectories.js";
import { Editor } from "../editor/editor.js";
import type { Session } from "../session/session.js";
import { Button, Tabs } from "../view/controls.js";
import { Consent, Outcome, Problems, RunButtons } from "../view/outcome.js";
import { convergenceTab, entriesTab, logTab, plotTab } from "../view/panels.js";
import { Sliders } from "../view/sliders.js";
import { Expanded, Statistics } from "./expanded.js";
import { ExportMenu } from "./export.js";
import { FileTabs, Rename } from "./files.js";
import { Gallery, MyModels } from "./library.js";
import { Manual } from "./manual.js";
import { OptionsForm, setOption } from "./options.js";
import { Embed, Share } from "./share.js";
import { Sweep } from "./sweep.js";
import { toggleTheme } from "./theme.js";
import type { Workspace } from "./workspace.js";

function Header({ workspace }: { workspace: Workspace }) {
  const [dialog, setDialog] = useState<"gallery" | "mine" | "share" | "embed" | "manual" | "title">();
  const project = workspace.session.project.value;
  const onClose = () => setDialog(undefined);
  const retitle = (title: string) => workspace.session.edit({ ...project, title });
  return (
    <header class="top">
      <h1 class="brand">Minnow</h1>
      <Button label="Examples" icon="grid" look="shrinks" onClick={() => setDialog("gallery")} />
      <Button label="My models" icon="folder" look="shrinks" onClick={() => setDialog("mine")} />
      <div class="title">
        <Button label={project.title} title="Change the title" onClick={() => setDialog("title")} />
      </div>
      <Button label="Share" icon="link" look="shrinks" onClick={() => setDialog("share")} />
      <Button label="Embed" icon="code" look="shrinks" onClick={() => setDialog("embed")} />
      <ExportMenu workspace={workspace} />
      <Button label="Manual" icon="book" look="shrinks" onClick={() => setDialog("manual")} />
      <Button label="Light or dark" icon="theme" look="bare" onClick={toggleTheme} />
      {dialog === "gallery" && <Gallery workspace={workspace} onClose={onClose} />}
      {dialog === "mine" && <MyModels workspace={workspace} onClose={onClose} />}
      {dialog === "share" && <Share project={project} onClose={onClose} />}
      {dialog === "embed" && <Embed project={project} onClose={onClose} />}
      {dialog === "manual" && <Manual onClose={onClose} />}
      {dialog === "title" && (
        <Rename title="Change the title" name={project.title} onRename={retitle} onClose={onClose} />
      )}
    </header>
  );
}

function Notices({ workspace: { store, complaint, session } }: { workspace: Workspace }) {
  const dismiss = () => {
    complaint.value = undefined;
  };
  return (
    <div class="notices">
      {store.warning.value && (
        <div class="notice" role="alert">
          {store.warning.value} Export it as a zip to keep it.
        </div>
      )}
      {complaint.value && (
        <div class="notice" role="alert">
          <span>{complaint.value}</span>
          <Button label="Dismiss" icon="close" look="bare" onClick={dismiss} />
        </div>
      )}
      <Consent session={session} />
    </div>
  );
}

function Plots({ workspace: { session, dropped } }: { workspace: Workspace }) {
  const file = dropped.value;
  const tabs = [
    plotTab(session),
    convergenceTab(session),
    { name: "Sweep", content: () => <Sweep session={session} /> },
    file && { name: file.name, content: () => <Trajectories states={file.states} /> },
  ];
  return <Tabs key={file} label="Plots" tabs={tabs} preferred={file?.name} />;
}

function Ranging({ session }: { session: Session }) {
  const isOn = [true, "yes"].includes(session.project.value.options.RANGING as string);
  const toggle = () => {
    setOption(session, "RANGING", isOn ? undefined : true);
    session.solve();
  };
  return (
    <Button label="Ranging" title="How far each cost and right-hand side may move" pressed={isOn} onClick={toggle} />
  );
}

function Details({ session }: { session: Session }) {
  const result = session.result.value;
  const ranging = result?.class === "LP" && <Ranging session={session} />;
  const options = Object.keys(session.project.value.options).length;
  const tabs = [
    entriesTab(session, "Variables", ranging),
    entriesTab(session, "Constraints", ranging),
    !!result?.intermediates.length && entriesTab(session, "Intermediates"),
    logTab(session),
    { name: "Expanded", content: () => <Expanded session={session} /> },
    { name: "Statistics", content: () => <Statistics report={session.reading.value} /> },
    {
      name: "Options",
      badge: options > 0 ? `${options}` : undefined,
      content: () => <OptionsForm session={session} />,
    },
  ];
  const showsLog = session.isSlow.value || result?.variables.length === 0;
  return <Tabs label="Details" tabs={tabs} preferred={showsLog ? "Log" : undefined} />;
}

export function App({ workspace }: { workspace: Workspace }) {
  const { session } = workspace;
  return (
    <>
      <Header workspace={workspace} />
      <Notices workspace={workspace} />
      <main key={workspace.visit.value}>
        <div class="column">
          <section class="source box" aria-label="Model">
            <FileTabs workspace={workspace} />
            <Editor session={session} />
            <Problems session={session} />
          </section>
          <Sliders session={session} />
        </div>
        <div class="column">
          <section class="control box" aria-label="Outcome">
            <RunButtons session={session} />
            <Outcome session={session} />
          </section>
          <section class="plots box" aria-label="Plots">
            <Plots workspace={workspace} />
          </section>
          <section class="details box" aria-label="Details">
            <Details session={session} />
          </section>
        </div>
      </main>
    </>
  );
}
