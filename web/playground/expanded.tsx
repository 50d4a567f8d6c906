/** The model as the solvers see it, and its size. */

import { useEffect, useState } from "preact/hooks";
import { reasonOf } from "../api/reports.js";
import type { Report } from "../api/types.js";
import type { Session } from "../session/session.js";
import { Empty } from "../view/controls.js";
import { formatNumber, formatSeconds } from "../view/format.js";
import { TextView } from "../view/window.js";

export function Expanded({ session }: { session: Session }) {
  const [text, setText] = useState<string[] | string>("Expanding…");
  useEffect(() => {
    const running = new AbortController();
    const show = (shown: typeof text) => running.signal.aborted || setText(shown);
    session.written("expanded", running.signal).then(
      ({ files }) => show(Object.values(files).join("\n").split("\n")),
      (error) => show(`The model cannot be expanded: ${reasonOf(error)}.`),
    );
    return () => running.abort();
  }, [session.reading.value]);
  return typeof text === "string" ? <Empty>{text}</Empty> : <TextView label="Expanded model" lines={text} />;
}

export function Statistics({ report }: { report: Report | undefined }) {
  if (!report?.statistics) return <Empty>The model has not been read.</Empty>;
  const { statistics: size, presolve, seconds } = report;
  const figures = {
    Class: report.class,
    Variables: size.variables,
    "Integer variables": size.integerVariables,
    Constraints: size.rows,
    "Nonlinear constraints": size.nonlinearRows,
    "Linear terms": size.linearTerms,
    States: size.states,
    Intermediates: size.intermediates,
    "Time to read": formatSeconds(seconds.generate),
    ...(report.solver && {
      "Variables presolved": presolve.fixed + presolve.substituted,
      "Constraints presolved": presolve.rowsRemoved,
      Iterations: report.iterations,
      Nodes: report.nodes,
      "Largest violation": formatNumber(report.violation, 2) || "unknown",
      "Time to solve": formatSeconds(seconds.solve),
    }),
  };
  return (
    <dl class="figures" tabIndex={0}>
      {Object.entries(figures).map(([name, figure]) => (
        <div key={name}>
          <dt>{name}</dt>
          <dd>{figure?.toLocaleString("en")}</dd>
        </div>
      ))}
    </dl>
  );
}
