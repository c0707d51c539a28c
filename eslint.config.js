import js from "@eslint/js";
import { defineConfig } from "eslint/config";
import ts from "typescript-eslint";

const core = ["base", "plant", "physics"];
const pure = [...core, "security", "plant-file", "tables", "planning", "forecast", "control"];

/** Each folder, and the folders that it may import. `cli` may import any. */
const allowedImports = {
  "src/base": [],
  "src/tables": ["base"],
  "src/plant": ["base"],
  "src/physics": ["base", "plant"],
  "src/security": core,
  "src/plant-file": core,
  "src/planning": [...core, "plant-file"],
  "src/forecast": [...core, "tables"],
  "src/control": pure,
  "src/site": pure,
  "src/solver": pure,
  "src/store": pure,
  "src/sources": [...pure, "site", "field"],
  "src/field": [...pure, "site"],
  "src/publisher": [...pure, "site", "field"],
  "src/history": [...pure, "site", "store"],
  "src/redundancy": [...pure, "site", "field", "store"],
  "src/console": [...pure, "site", "history"],
  "src/studies": [...pure, "site", "store", "simulators"],
  simulators: [...core, "site", "field"],
};
allowedImports["src/wiring"] = Object.keys(allowedImports).map((path) => path.replace("src/", ""));
const folders = [...Object.keys(allowedImports).map((path) => path.replace("src/", "")), "cli"];

/** A device's folder has a file, or a folder, for each layer that it takes part in. Any other is physics. */
const deviceLayers = {
  plant: "(kind|model)\\.ts$",
  planning: "constraints(\\.ts$|/)",
  control: "control(\\.ts$|/)",
};
const deviceFiles = {
  physics: ["*/*.ts"],
  plant: ["*/{kind,model}.ts"],
  planning: ["*/constraints.ts", "*/constraints/*.ts"],
  control: ["*/control.ts", "*/control/*.ts"],
};
const ONE_WAY = "Imports run one way: see docs/develop/architecture.md.";

function patternsFor(path) {
  const allowed = allowedImports[path];
  const barred = folders.filter((folder) => !allowed.includes(folder) && !path.endsWith(folder));
  const patterns = [{ regex: `^(\\.\\./)+(src/)?(${barred.join("|")})/`, message: ONE_WAY }];
  for (const layer of barred.filter((folder) => folder in deviceLayers))
    patterns.push({ regex: `(devices/[^/]+|^\\.\\./[^/.]+|^\\.)/${deviceLayers[layer]}`, message: ONE_WAY });
  if (pure.includes(path.replace("src/", ""))) {
    patterns.push({ regex: "^(node:(net|https?|tls)|mqtt|node-opcua|fastify)$", message: "The core opens no socket." });
  }
  if (path === "simulators") {
    patterns.push({
      regex: "/site/site\\.ts$",
      message: "The simulators need links, tags and their own settings only.",
    });
  }
  return patterns;
}

/** The folders of the control, in the order of its cycle. Each imports only from those before it. */
const cycle = ["estimating", "scheduling", "dispatching", "sequencing", "regulating", "securing", "guarding"];
const laterStages = (stage) => ({
  regex: `^\\.\\./(${[...cycle.slice(cycle.indexOf(stage) + 1), "alarms", "operators"].join("|")})/`,
  message: ONE_WAY,
});

const restricted = (files, patterns) => ({ files, rules: { "no-restricted-imports": ["error", { patterns }] } });
const importDirection = [
  ...Object.keys(allowedImports).map((path) => restricted([`${path}/**/*.ts`], patternsFor(path))),
  ...cycle.map((stage) =>
    restricted([`src/control/${stage}/*.ts`], [...patternsFor("src/control"), laterStages(stage)]),
  ),
  ...Object.entries(deviceFiles).map(([layer, globs]) =>
    restricted(
      globs.map((glob) => `src/devices/${glob}`),
      patternsFor(`src/${layer}`),
    ),
  ),
];

export default defineConfig(
  { ignores: ["dist"] },
  js.configs.recommended,
  ts.configs.recommended,
  {
    rules: {
      "no-undef": "off",
      eqeqeq: "error",
      "@typescript-eslint/no-unused-vars": ["error", { argsIgnorePattern: "^_" }],
    },
  },
  {
    files: ["src/**/*.ts", "simulators/**/*.ts"],
    extends: [ts.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      "@typescript-eslint/explicit-function-return-type": ["error", { allowExpressions: true }],
      "@typescript-eslint/switch-exhaustiveness-check": ["error", { considerDefaultExhaustiveForUnions: true }],
    },
  },
  {
    files: [...pure, "devices"].map((folder) => `src/${folder}/**/*.ts`),
    rules: {
      "no-restricted-properties": [
        "error",
        { object: "Date", property: "now", message: "Time comes from the injected clock." },
        { object: "DateTime", property: "now", message: "Time comes from the injected clock." },
      ],
    },
  },
  importDirection,
);
