import { reasonOf } from "../api/reports.js";
import type { Entry, Export, Report } from "../api/types.js";
import { stem } from "../session/project.js";
import { Button, Menu } from "../view/controls.js";
import { download } from "../view/download.js";
import { type Cell, toCsv } from "../view/format.js";
import type { Workspace } from "./workspace.js";
import { toZip } from "./zip.js";

const FORMATS: [Export, string][] = [
  ["mps", "MPS"],
  ["lp", "LP format"],
  ["nl", "AMPL .nl"],
];

function resultCsv({ objective, variables, constraints }: Report): string {
  const rows = (kind: string, entries: Entry[]) =>
    entries.map((entry): Cell[] => [kind, entry.name, entry.value, entry.dual, entry.lower, entry.upper]);
  const head: Cell[][] = [
    ["kind", "name", "value", "dual", "lower", "upper"],
    ["objective", "", objective, null, null, null],
  ];
  return toCsv([...head, ...rows("variable", variables), ...rows("constraint", constraints)]);
}

export function ExportMenu({ workspace }: { workspace: Workspace }) {
  const { session } = workspace;
  const [project, result] = [session.project.value, session.result.value];
  const name = stem(project.main);
  const write = async (format: Export) => {
    try {
      for (const [file, text] of Object.entries((await session.written(format)).files)) download(file, text);
    } catch (error) {
      workspace.complaint.value = `The model cannot be exported: ${reasonOf(error)}.`;
    }
  };
  return (
    <Menu label="Export" icon="download" look="shrinks">
      <span class="menu-title">Model</span>
      <Button
        label="All its files, as a zip"
        onClick={() => download(`${name}.zip`, toZip(project), "application/zip")}
      />
      {FORMATS.map(([format, label]) => (
        <Button key={format} label={label} onClick={() => write(format)} />
      ))}
      {result && (
        <>
          <span class="menu-title">Result</span>
          <Button label="CSV" onClick={() => download(`${name}.csv`, resultCsv(result), "text/csv")} />
          <Button
            label="JSON"
            onClick={() => download(`${name}.json`, JSON.stringify(result, null, 1), "application/json")}
          />
          {Object.entries(result.files).map(([file, text]) => (
            <Button key={file} label={file} onClick={() => download(file, text)} />
          ))}
        </>
      )}
    </Menu>
  );
}
