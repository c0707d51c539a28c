import { readdirSync, readFileSync } from "node:fs";
import { packageFile } from "../../src/base/package.ts";

export const PAGES = [
  "README.md",
  ...readdirSync(packageFile("docs"), { recursive: true }).map((name) => `docs/${name}`),
].filter((page) => page.endsWith(".md"));
export const textOf = (page) => readFileSync(packageFile(page), "utf8");
