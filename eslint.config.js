import js from "@eslint/js";
import { defineConfig, globalIgnores } from "eslint/config";
import reactHooks from "eslint-plugin-react-hooks";
import globals from "globals";
import tseslint from "typescript-eslint";

const TESTS = ["**/*.test.{ts,tsx}", "**/*.test-d.ts", "**/testing/**", "e2e/**"];

/** A folder imports only those before it in its list. docs/architecture.md says what each is for. */
export const ENGINE_FOLDERS = [
  ...["time", "windows", "trades", "queries", "tape", "io"],
  ...["formats", "ingest", "exchange", "connectors", "stream", "flink"],
];
export const SERVER_FOLDERS = [
  "windows",
  "layouts",
  "sources",
  "follow",
  "access",
  "api",
  "socket",
];
/** They read no clock, file or socket, so they can run anywhere. */
const PURE_FOLDERS = ENGINE_FOLDERS.slice(0, 4);

const ONE_WAY = "Imports run one way: see docs/architecture.md.";
const inFolders = (names) => `^\\.{1,2}/(.*/)?(${names.join("|")})/`;
const after = (folders, name) => folders.slice(folders.indexOf(name) + 1);

const NODE = { regex: "^node:", message: "This layer reads no clock, file or socket." };
const OUTSIDE_ENGINE = [
  { regex: "^(react|react-dom|next)(/|$)", message: "The engine has no React or Next." },
  {
    regex: inFolders(["app", "components", "lib", "server", "cli"]),
    message: "The engine does not know what hosts it.",
  },
  { regex: "^(tidemark|(\\.\\./)+index)$", message: ONE_WAY },
];
const PLAYGROUND = {
  regex: inFolders(["playground"]),
  message: "That would add the engine to the dashboard's bundle.",
};
const OUTSIDE_SERVER = { regex: inFolders(["app", "components", "cli"]), message: ONE_WAY };

/** Refuses imports that match any pattern. The first rule doesn't see `import(…)`, so the second does. */
const layer = (files, ...patterns) => ({
  files,
  ignores: TESTS,
  rules: {
    "@typescript-eslint/no-restricted-imports": ["error", { patterns }],
    "no-restricted-syntax": [
      "error",
      ...patterns.map(({ regex, message }) => ({
        selector: `:matches(ImportExpression, TSImportType) Literal[value=/${regex.replaceAll("/", "\\x2f")}/]`,
        message,
      })),
    ],
  },
});

const engineLayer = (name) =>
  layer(
    [`engine/${name}/**`],
    ...OUTSIDE_ENGINE,
    { regex: inFolders(after(ENGINE_FOLDERS, name)), message: ONE_WAY },
    ...(PURE_FOLDERS.includes(name) ? [NODE] : []),
  );
const serverLayer = (name) =>
  layer([`server/${name}/**`], OUTSIDE_SERVER, {
    regex: `^\\.\\./(${after(SERVER_FOLDERS, name).join("|")})/`,
    message: ONE_WAY,
  });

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

  layer(["engine/**"], ...OUTSIDE_ENGINE),
  ENGINE_FOLDERS.map(engineLayer),
  // Every folder may use these, so they may use none.
  {
    ...layer(["engine/*.ts"], ...OUTSIDE_ENGINE, {
      regex: inFolders(ENGINE_FOLDERS),
      message: ONE_WAY,
    }),
    ignores: [...TESTS, "engine/index.ts"],
  },
  {
    files: PURE_FOLDERS.map((name) => `engine/${name}/**`),
    ignores: TESTS,
    rules: {
      "no-restricted-globals": ["error", "setTimeout", "setInterval", "performance", "fetch"],
      "no-restricted-properties": ["error", { object: "Date", property: "now" }],
    },
  },
  layer(["server/**"], OUTSIDE_SERVER),
  SERVER_FOLDERS.map(serverLayer),
  layer(["components/**", "lib/**"], NODE, PLAYGROUND, {
    regex:
      "^(\\.\\./)+(server/|cli/|engine/(?!queries/definition$|queries/scores$|time/duration$|trades/market-symbols$|formats/file-options$|io/backoff$))",
    allowTypeImports: true,
    message:
      "The browser takes only types, durations, definitions, scores, market marks, file options and the back-off from the engine.",
  }),
  // The playground runs the engine itself. Nothing else imports it, so only its page loads that code.
  layer(["components/playground/**", "lib/playground/**"], NODE, {
    regex: `^(\\.\\./)+(server/|cli/|engine/(?!errors$|(${PURE_FOLDERS.join("|")})/))`,
    message: `The playground takes only ${PURE_FOLDERS.join(", ")} from the engine.`,
  }),
);
