import js from "@eslint/js";
import { defineConfig, globalIgnores } from "eslint/config";
import reactHooks from "eslint-plugin-react-hooks";
import globals from "globals";
import tseslint from "typescript-eslint";

const TESTS = ["**/*.test.{ts,tsx}", "**/*.test-d.ts", "**/testing/**", "e2e/**"];

const folders = (...names) => `^\\.{1,2}/(.*/)?(${names.join("|")})/`;
const REACT = {
  regex: "^(react|react-dom|next)(/|$)",
  message: "The engine has no React or Next.",
};
const HOSTS = {
  regex: folders("app", "components", "lib", "server", "cli"),
  message: "The engine does not know what hosts it.",
};
const NODE = { regex: "^node:", message: "This layer reads no clock, file or socket." };
const above = (...names) => ({
  regex: folders(...names),
  message: "Imports run one way: see docs/architecture.md.",
});

const layer = (files, ...patterns) => ({
  files,
  ignores: TESTS,
  rules: { "@typescript-eslint/no-restricted-imports": ["error", { patterns }] },
});
const pureLayer = (name, ...forbidden) =>
  layer([`engine/${name}/**`], REACT, HOSTS, NODE, above("stream", "connectors", ...forbidden));

export default defineConfig(
  globalIgnores([
    ".next*/",
    "dist/",
    ".cache/",
    "flink/**/target/",
    "test-results/",
    "next-env.d.ts",
  ]),
  js.configs.recommended,
  tseslint.configs.recommended,
  { languageOptions: { globals: globals.node } },
  {
    files: ["**/*.{ts,tsx}"],
    ignores: TESTS,
    extends: [tseslint.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      "@typescript-eslint/explicit-module-boundary-types": "error",
      "max-lines": ["error", { max: 320, skipBlankLines: true, skipComments: true }],
    },
  },
  { files: ["app/**", "components/**", "lib/**"], extends: [reactHooks.configs.flat.recommended] },

  layer(["engine/**"], REACT, HOSTS),
  layer(["engine/tape/**"], REACT, HOSTS, above("stream")),
  pureLayer("time", "windows", "trades", "tape", "queries"),
  pureLayer("windows", "trades", "tape", "queries"),
  pureLayer("trades", "tape", "queries"),
  pureLayer("queries", "tape"),
  {
    files: ["engine/{time,windows,trades,queries}/**"],
    ignores: TESTS,
    rules: {
      "no-restricted-globals": ["error", "setTimeout", "setInterval", "performance", "fetch"],
      "no-restricted-properties": ["error", { object: "Date", property: "now" }],
    },
  },
  layer(["server/**"], above("app", "components", "cli")),
  layer(["components/**", "lib/**"], NODE, {
    regex: "^(\\.\\./)+(server/|cli/|engine/(?!queries/definition(-schema)?$|time/duration$))",
    allowTypeImports: true,
    message: "The browser takes only types and the definition's schema from the engine.",
  }),
);
