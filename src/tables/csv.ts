function cell(value: string | number): string {
  if (typeof value === "number") return Number.isFinite(value) ? String(value) : "";
  // A spreadsheet would run text that starts like a formula; an apostrophe keeps it text.
  const text = /^[=+\-@\t\r']/.test(value) ? `'${value}` : value;
  return /[",;\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

/** One line of CSV, in which users' text stays text. */
export function csvLine(values: readonly (string | number)[]): string {
  return `${values.map(cell).join(",")}\n`;
}
