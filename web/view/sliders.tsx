import { useState } from "preact/hooks";
import type { Parameter } from "../session/parameters.js";
import type { Session } from "../session/session.js";
import { Button, NumberField } from "./controls.js";
import { counted } from "./format.js";

/** How many are shown at first when the model features none. */
const FEW = 4;
const MOST = 200;

function Slider({ session, parameter }: { session: Session; parameter: Parameter }) {
  const { name, note, value, written, low, high, step } = parameter;
  const set = (to: number) => session.slide(parameter, to);
  return (
    <div class={`slider ${value === written ? "" : "moved"}`}>
      <span class="slider-name" title={note}>
        <code>{name}</code> <span class="quiet">{note}</span>
      </span>
      <input
        type="range"
        aria-label={name}
        min={low}
        max={high}
        step={step}
        value={value}
        onInput={(event) => set(event.currentTarget.valueAsNumber)}
      />
      <NumberField label={`Value of ${name}`} value={value} onChange={set} />
      <Button
        label={`Reset ${name}`}
        icon="reset"
        look="bare"
        disabled={value === written}
        onClick={() => set(written)}
      />
    </div>
  );
}

export function Sliders({ session }: { session: Session }) {
  const [showsAll, setShowsAll] = useState(false);
  const all = session.parameters.value;
  const anyFeatured = all.some(({ featured }) => featured);
  const first = all.filter((one, index) => one.value !== one.written || (anyFeatured ? one.featured : index < FEW));
  const rest = Math.min(all.length, MOST) - first.length;
  if (all.length === 0) return null;
  return (
    <section class="sliders" aria-label="Parameters">
      {(showsAll ? all.slice(0, MOST) : first).map((parameter) => (
        <Slider key={parameter.name} session={session} parameter={parameter} />
      ))}
      {rest > 0 && (
        <Button
          label={showsAll ? "Show fewer" : counted(rest, "more parameter")}
          onClick={() => setShowsAll(!showsAll)}
        />
      )}
    </section>
  );
}
