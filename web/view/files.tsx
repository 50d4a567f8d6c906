import type { Session } from "../session/session.js";

/** A tab for each file of the project. */
export function FileList({ session, onDoubleClick }: { session: Session; onDoubleClick?: () => void }) {
  const { files, main, data } = session.project.value;
  const roleOf = (name: string) => (name === main ? files.length > 1 && "main" : data.includes(name) && "data");
  return (
    <nav class="tabs" aria-label="Files">
      {files.map(({ name }) => (
        <button
          key={name}
          type="button"
          aria-current={name === session.openFile.value}
          onClick={() => session.show(name)}
          onDblClick={onDoubleClick}
        >
          {name} {roleOf(name) && <span class="badge">{roleOf(name)}</span>}
        </button>
      ))}
    </nav>
  );
}
