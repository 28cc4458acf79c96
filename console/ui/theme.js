// Light or dark: the system's choice, until the admin makes one.

const KEY = "wardbase-theme";
const root = document.documentElement;

root.dataset.theme = localStorage.getItem(KEY) ?? "";

export function toggleTheme() {
  const system = matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light";
  const wanted = (root.dataset.theme || system) === "dark" ? "light" : "dark";
  root.dataset.theme = wanted === system ? "" : wanted;
  localStorage.setItem(KEY, root.dataset.theme);
}
