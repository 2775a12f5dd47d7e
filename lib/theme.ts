/** A cookie, so that the server sends the right theme and the page never flashes the other. */
export const THEME_COOKIE = "tidemark-theme";

const YEAR_SECONDS = 365 * 86_400;

export function toggleTheme(): void {
  const root = document.documentElement;
  const system = matchMedia("(prefers-color-scheme: light)").matches ? "light" : "dark";
  const theme = (root.dataset.theme ?? system) === "dark" ? "light" : "dark";
  root.dataset.theme = theme;
  document.cookie = `${THEME_COOKIE}=${theme}; path=/; max-age=${YEAR_SECONDS}; samesite=strict`;
}
