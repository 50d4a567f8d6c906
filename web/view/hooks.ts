import { signal } from "@preact/signals";
import type { RefObject } from "preact";
import { useEffect, useLayoutEffect, useState } from "preact/hooks";

/** The size of an element's content, in CSS pixels. */
export function useSize(element: RefObject<HTMLElement | null>) {
  const [size, setSize] = useState({ width: 0, height: 0 });
  useLayoutEffect(() => {
    const target = element.current;
    if (!target) return;
    const measure = () => {
      const { clientWidth: width, clientHeight: height } = target;
      setSize((old) => (old.width === width && old.height === height ? old : { width, height }));
    };
    const observer = new ResizeObserver(measure);
    observer.observe(target);
    measure();
    return () => observer.disconnect();
  }, [element]);
  return size;
}

/** Counts the changes of theme and of pixel density: a canvas must be drawn again after each. */
export const appearance = signal(0);

matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => appearance.value++);

(function watchDensity() {
  const changed = () => {
    appearance.value++;
    watchDensity();
  };
  matchMedia(`(resolution: ${devicePixelRatio}dppx)`).addEventListener("change", changed, { once: true });
})();

/** `value`, but only once the rest of the page has been painted: what depends on it is drawn in a task of its own. */
export function useAfterPaint<T>(value: T): T | undefined {
  const [shown, show] = useState<T>();
  useEffect(() => show(() => value), [value]);
  return shown;
}
