// A report is one file that loads nothing and runs no script, so that it can be mailed, filed and printed.
import { type Content, Markup, markup } from "./markup.ts";

const STYLE = `
body { font: 15px/1.45 system-ui, sans-serif; color: #1f262e; background: #fff; max-width: 1240px; margin: 2rem auto; padding: 0 1.25rem }
h1 { font-size: 1.6rem; margin: 0 } h2 { font-size: 1.15rem; margin: 2.25rem 0 .6rem; border-bottom: 1px solid #d5dae0 }
h1, td, dd, figcaption { overflow-wrap: anywhere } p { max-width: 62em } header p, dt, small { color: #56616d }
dl { display: flex; flex-wrap: wrap; gap: .75rem } dl div { background: #f1f3f5; padding: .6rem 1rem; min-width: 9rem }
dd { margin: 0; font-size: 1.35rem; font-weight: 600 }
.grid { display: grid; grid-template-columns: repeat(2, minmax(0, 1fr)); gap: 1.25rem 2rem }
@media screen and (max-width: 760px) { .grid { grid-template-columns: minmax(0, 1fr) } }
figure { margin: 0; break-inside: avoid } figcaption { font-weight: 600 } figcaption small { font-weight: 400 }
figure > svg { width: 100%; font-size: 12px } svg text { fill: #56616d }
.legend { display: flex; flex-wrap: wrap; gap: 0 1rem; font-size: 13px; margin: 0; padding: 0; list-style: none }
table { border-collapse: collapse; font-variant-numeric: tabular-nums }
th, td { padding: .2rem .7rem; border-bottom: 1px solid #e4e7eb; text-align: left; vertical-align: top }
td:first-child, td.number { white-space: nowrap } .number { text-align: right }
.wide { overflow-x: auto; font-size: 13px } .wide th, .wide td { padding-inline: .5rem }`;

export function page(title: string, subtitle: string, ...body: Content[]): string {
  return markup`<!doctype html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>${title}</title><style>${new Markup(STYLE)}</style></head>
<body><header><h1>${title}</h1><p>${subtitle}</p></header><main>${body}</main></body></html>
`.text;
}

export function section(title: string, ...body: Content[]): Markup {
  return markup`<section><h2>${title}</h2>${body}</section>\n`;
}

export function paragraph(text: string): Markup {
  return markup`<p>${text}</p>`;
}

/** Headline figures, each with its label. */
export function figures(...items: (readonly [label: string, value: string])[]): Markup {
  return markup`<dl>${items.map(([label, value]) => markup`<div><dt>${label}</dt><dd>${value}</dd></div>`)}</dl>`;
}

/** Charts, two to a row. */
export function grid(...charts: Content[]): Markup {
  return markup`<div class="grid">${charts}</div>`;
}

/** The first row is the heading. Columns of numbers are set to the right. */
export function table([heading, ...rows]: readonly (readonly string[])[]): Markup {
  const kinds = heading.map((_, column) => (rows.every((row) => /^[-+]?[\d.,]*%?$/.test(row[column])) ? "number" : ""));
  const head = heading.map((cell, column) => markup`<th scope="col" class="${kinds[column]}">${cell}</th>`);
  const body = rows.map(
    (row) => markup`<tr>${row.map((cell, column) => markup`<td class="${kinds[column]}">${cell}</td>`)}</tr>\n`,
  );
  return markup`<table><thead><tr>${head}</tr></thead><tbody>${body}</tbody></table>`;
}
