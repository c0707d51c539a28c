// The workbook library hands over numbers without their formats, and misreads some dates. Before it sees a workbook,
// the cells that it would get wrong are rewritten as the text that a spreadsheet shows, and would save in CSV.
import { toDigits } from "../base/numbers.ts";

/** An archive's files by their paths. Only markup and digits are touched, so bytes stand for characters one to one. */
export type Parts = Record<string, Uint8Array>;

/** From a cell's number to its text. */
type Shown = (value: number) => string;

const BUILT_IN_FORMATS: Partial<Record<string, string>> = { 9: "0%", 10: "0.00%", 46: "[h]:mm:ss" };
/** A cell's tag, its attributes, any formula, and its value. Some writers put a namespace's prefix on each tag. */
const CELL = /<((?:\w+:)?)c\b([^>]*)(?<!\/)>(\s*<\1f\b(?:[^>]*\/>|[^>]*>[^<]*<\/\1f>))?\s*<\1v>([^<]+)</g;

const attributeOf = (tag: string, name: string): string | undefined =>
  new RegExp(`\\s${name}\\s*=\\s*(["'])(.*?)\\1`).exec(tag)?.[2];
const textOf = (bytes: Uint8Array): string =>
  Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString("latin1");

export function withCellsAsShown(parts: Parts): Parts {
  const styles = Object.entries(parts).find(([path]) => /(^|\/)styles[^/]*\.xml$/.test(path));
  const shownByStyle = styles ? formatsIn(textOf(styles[1])).map(shownBy) : [];
  const mended = Object.entries(parts).map(([path, bytes]) => {
    const xml = textOf(bytes)
      .replace(/\bdate1904=(["'])true\1/, 'date1904="1"')
      .replace(CELL, (cell, prefix: string, attributes: string, _formula, value: string) => {
        const text = shownText(attributes, value, shownByStyle);
        if (text === undefined) return cell;
        return `<${prefix}c${attributes.replace(/\st=(["']).*?\1/, "")} t="str"><${prefix}v>${text}<`;
      });
    return [path, Buffer.from(xml, "latin1")] as const;
  });
  return Object.fromEntries(mended);
}

/** Undefined for a cell that the library reads rightly. */
function shownText(
  attributes: string,
  value: string,
  shownByStyle: readonly (Shown | undefined)[],
): string | undefined {
  const type = /\st=["'](\w+)/.exec(attributes)?.[1] ?? "n";
  // The library would take an ISO date to be in this machine's zone. A sheet's times have none.
  if (type === "d") return value.replace(/^(1899-12-3[01])?T|(\.0+)?Z?$/g, "");
  const shown = type === "n" ? shownByStyle[Number(/\ss=["'](\d+)/.exec(attributes)?.[1] ?? 0)] : undefined;
  return shown && Number.isFinite(Number(value)) ? shown(Number(value)) : undefined;
}

/** The number format of each cell style. */
function formatsIn(styles: string): string[] {
  const custom = new Map(
    (styles.match(/<(\w+:)?numFmt\b("[^"]*"|[^>"])*>/g) ?? []).map((tag) => [
      attributeOf(tag, "numFmtId"),
      attributeOf(tag, "formatCode"),
    ]),
  );
  const cellStyles = /<(?:\w+:)?cellXfs\b.*<\/(?:\w+:)?cellXfs>/s.exec(styles)?.[0] ?? "";
  return (cellStyles.match(/<(\w+:)?xf\b[^>]*>/g) ?? []).map((tag) => {
    const id = attributeOf(tag, "numFmtId") ?? "0";
    return custom.get(id) ?? BUILT_IN_FORMATS[id] ?? "";
  });
}

function shownBy(format: string): Shown | undefined {
  // A percent sign in quotes or after a backslash is only printed, and multiplies nothing.
  const codes = format.replace(/&quot;.*?&quot;|"[^"]*"|[\\_*]./g, "");
  if (codes.includes("%")) return (share) => `${toDigits(100 * share, 15)}%`;
  return /\[hh?\]/i.test(codes) ? elapsed : undefined;
}

/** Hours that do not start again at 24, which is how a sheet holds 24:00. */
function elapsed(days: number): string {
  const seconds = Math.round(days * 86_400);
  const parts = [Math.floor(seconds / 3600), Math.floor(seconds / 60) % 60, seconds % 60];
  return parts.map((part) => String(part).padStart(2, "0")).join(":");
}
