import { crc32 } from "node:zlib";

/** A zip archive that stores its files as they are. */
function zip(files: Record<string, string>) {
  const words = (...values: number[]) => Buffer.from(Uint16Array.from(values).buffer);
  const long = (value: number) => [value & 0xffff, value >>> 16];
  const [entries, index] = [[], []];
  for (const [path, text] of Object.entries(files)) {
    const [name, data] = [Buffer.from(path), Buffer.from(text)];
    const shared = words(
      20,
      0,
      0,
      0,
      33,
      ...long(crc32(data)),
      ...long(data.length),
      ...long(data.length),
      name.length,
      0,
    );
    index.push(words(0x4b50, 0x0201, 20), shared, words(0, 0, 0, 0, 0, ...long(Buffer.concat(entries).length)), name);
    entries.push(words(0x4b50, 0x0403), shared, name, data);
  }
  const [body, directory, count] = [Buffer.concat(entries), Buffer.concat(index), Object.keys(files).length];
  const end = words(0x4b50, 0x0605, 0, 0, count, count, ...long(directory.length), ...long(body.length), 0);
  return Buffer.concat([body, directory, end]);
}

const FORMATS = ["yyyy-mm-dd", "yyyy-mm-dd hh:mm", "[h]:mm", "0.0%", "0\\%"];

function cell(value, place: string) {
  if (value.iso) return `<c r="${place}" s="1" t="d"><v>${value.iso}</v></c>`;
  if (value.format) return `<c r="${place}" s="${2 + FORMATS.indexOf(value.format)}"><v>${value.value}</v></c>`;
  if (typeof value === "string") return `<c r="${place}" t="inlineStr"><is><t>${value}</t></is></c>`;
  if (typeof value === "number") return `<c r="${place}"><v>${value}</v></c>`;
  return `<c r="${place}" s="1"><v>${(value - Date.UTC(1899, 11, 30)) / 86_400_000}</v></c>`;
}

/** An xlsx file of text, numbers, `{ format, value }`, `{ iso }` and Dates, whose UTC reading is the time shown. */
export function workbook(sheets: Record<string, unknown[][]>, properties = "") {
  const [main, office] = ["spreadsheetml/2006/main", "officeDocument/2006/relationships"].map(
    (path) => `http://schemas.openxmlformats.org/${path}`,
  );
  const each = (render) => Object.keys(sheets).map(render).join("");
  const rowsOf = (rows) =>
    rows.map(
      (row, y) => `<row r="${y + 1}">${row.map((value, x) => cell(value, "ABCDEFGH"[x] + (y + 1))).join("")}</row>`,
    );
  const formats = FORMATS.map((code, at) => `<numFmt numFmtId="${164 + at}" formatCode="${code}"/>`);
  const styles = [0, 22, ...FORMATS.map((_, at) => 164 + at)].map((id) => `<xf numFmtId="${id}"/>`);
  return zip({
    "xl/workbook.xml": `<workbook xmlns="${main}" xmlns:r="${office}">${properties}<sheets>${each((name, i) => `<sheet name="${name}" sheetId="${i + 1}" r:id="r${i}"/>`)}</sheets></workbook>`,
    "xl/_rels/workbook.xml.rels": `<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships">${each((_, i) => `<Relationship Id="r${i}" Type="${office}/worksheet" Target="worksheets/sheet${i + 1}.xml"/>`)}<Relationship Id="s" Type="${office}/styles" Target="styles.xml"/></Relationships>`,
    "xl/styles.xml": `<styleSheet xmlns="${main}"><numFmts>${formats.join("")}</numFmts><cellXfs>${styles.join("")}</cellXfs></styleSheet>`,
    ...Object.fromEntries(
      Object.values(sheets).map((rows, i) => [
        `xl/worksheets/sheet${i + 1}.xml`,
        `<worksheet xmlns="${main}"><sheetData>${rowsOf(rows).join("")}</sheetData></worksheet>`,
      ]),
    ),
  });
}
