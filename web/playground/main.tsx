import { effect } from "@preact/signals";
import { render } from "preact";
import { loadPlotter } from "../chart/plotter.js";
import { App } from "./app.js";
import { keepOffline } from "./offline.js";
import { acceptDrops } from "./open.js";
import { restoreTheme } from "./theme.js";
import { Workspace } from "./workspace.js";

restoreTheme();
loadPlotter();
const workspace = new Workspace();
workspace.start();
acceptDrops(workspace);
render(<App workspace={workspace} />, document.getElementById("app") as HTMLElement);
keepOffline();

effect(() => {
  document.title = `${workspace.session.project.value.title} · Minnow`;
});

addEventListener("keydown", (event) => {
  if (event.key === "Enter" && (event.ctrlKey || event.metaKey) && !event.defaultPrevented) workspace.session.solve();
});
