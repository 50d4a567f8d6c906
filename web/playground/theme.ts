import { appearance } from "../view/hooks.js";
import { attempt } from "./store.js";

const KEY = "minnow:theme";

const systemTheme = () => (matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light");

export function restoreTheme() {
  const theme = attempt(() => localStorage.getItem(KEY));
  if (theme) document.documentElement.dataset.theme = theme;
}

/** Choosing the system's own theme goes back to following the system. */
export function toggleTheme() {
  const { dataset } = document.documentElement;
  const theme = (dataset.theme ?? systemTheme()) === "dark" ? "light" : "dark";
  if (theme === systemTheme()) delete dataset.theme;
  else dataset.theme = theme;
  attempt(() => (dataset.theme ? localStorage.setItem(KEY, theme) : localStorage.removeItem(KEY)));
  appearance.value++;
}
