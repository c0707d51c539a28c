import { existsSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { packageFile } from "../../src/base/package.ts";
import { PAGES, textOf } from "./pages.ts";

test.each(PAGES)("the links of %s lead somewhere", (page) => {
  const anchorOf = (heading) =>
    heading
      .toLowerCase()
      .replace(/[^\w -]/g, "")
      .trim()
      .replaceAll(" ", "-");
  const broken = [...textOf(page).matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)/g)].filter(([, path, anchor]) => {
    const target = path ? join(dirname(page), path) : page;
    if (!existsSync(packageFile(target))) return true;
    return anchor && !(textOf(target).match(/^#+ .*/gm) ?? []).map(anchorOf).includes(anchor);
  });
  expect(broken.map(([link]) => link)).toEqual([]);
});

test("the README's index has every page", () => {
  const index = textOf("README.md").split("## Manual")[1];
  expect(PAGES.filter((page) => page !== "README.md" && !index.includes(`(${page})`))).toEqual([]);
});
