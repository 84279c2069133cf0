// A table's view, unpacked: its cells, where they stand, and what checks them.
const titleOfTable = (entry) => entry.title || "Without a title";
const tableWithKey = (key) => book.tables.find((entry) => entry.key === key);
const isInBody = (cell) => cell.role !== "head" && cell.role !== "aside";
// A number is shown as it is printed, unless it is published otherwise or its sign is in doubt.
const isAsRead = (cell) => !cell.published || (["verified", "unchecked", "doubtful"].includes(cell.status) && cell.cause !== "notation");
const textOf = (cell) => (cell.status === "unresolved" ? "∅" : isAsRead(cell) ? (cell.text ?? cell.raw ?? "") : cell.published);

function pagesOf(entry) {
  return [...groupedBy(entry.pages, ([source]) => source)].map(([source, own], _, all) => {
    const [first, last] = [own[0][1], own.at(-1)[1]];
    return last === 1 && (all.length > 1 || !pageNumbers.has(`${source}, p. 2`)) ? source : `${source}, p. ${first}${last === first ? "" : `–${last}`}`;
  }).map((text, at, all) => (all.length > 3 && at === 1 ? "…" : all.length > 3 && at > 1 && at < all.length - 1 ? "" : text)).filter(Boolean).join(", ");
}

async function loadView(entry) {
  const view = await loadPart(entry.view);
  if (!view || view.rows) return view;
  const columns = Object.entries(view.cells);
  view.cells = Array.from({ length: view.count }, (_, at) => {
    const cell = { view, cases: [] };
    for (const [name, { values, codes }] of columns) cell[name] = values[codes ? codes[at] : values.length > 1 ? at : 0] ?? undefined;
    return cell;
  });
  view.entry = entry;
  view.heads = view.cells.filter((cell) => cell.role === "head").sort((a, b) => a.row - b.row);
  view.rows = [...groupedBy(view.cells.filter(isInBody), (cell) => cell.row).values()];
  for (const each of view.cases) {
    each.terms = each.cells.map((cell) => (typeof cell === "number" ? view.cells[cell] : { text: cell, published: cell, isElsewhere: true }));
    each.terms.forEach((cell) => cell.cases?.push(each));
  }
  Object.assign(data.specs, view.specs);
  return view;
}

const headsOver = (cell) => cell.view.heads.filter((head) => head.col <= cell.col && cell.col < head.col + head.span);
const headsOf = (cell) => headsOver(cell).map((head) => head.text).join(PARTED_BY);
const meaningOf = (cell) => (isInBody(cell) ? [cell.role !== "label" && cell.labels, headsOf(cell)].filter(Boolean).join(" · ") : "among the headers");

// The header in which a reading stands that is no cell of the body.
const headHolding = (cell) => (cell.role === "aside" && cell.head_id ? cell.view.heads.find((head) => head.head_id === cell.head_id) : undefined);

// As it is printed, with the published values. Text that a spreadsheet would run gets an apostrophe in front.
// `withDoubts` adds a column that names the doubtful cells of each row, if the table has any.
function delimited(view, separator, withDoubts) {
  const columns = Array.from({ length: view.entry.size[1] }, (_, col) => col);
  const valueOf = (cell) => (cell?.status && cell.role !== "label" && cell.role !== "line number" ? cell.published : cell?.text) ?? "";
  const isInDoubt = (cell) => cell.status && (["doubtful", "unresolved"].includes(cell.status) || cell.meaning_reason);
  const doubtsIn = (row) => row.filter(isInDoubt).map((cell) => headsOf(cell) || `column ${cell.col + 1}`).join("; "), hasDoubts = withDoubts && view.rows.some(doubtsIn);
  const rows = view.rows.filter((row) => row[0].role !== "not data").map((row) => [...columns.map((col) => valueOf(row.find((cell) => cell.col === col))), ...(hasDoubts ? [doubtsIn(row)] : [])]);
  const safe = (text) => (/^[-+]?(\d+\.?\d*|\.\d+)$/.test(text) || !/^\s*[=+\-@＝＋－＠]/.test(text) ? text : `'${text}`);
  const quoted = (text) => (text.includes(separator) || /["\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text);
  return [[...columns.map((col) => headsOf({ view, col })), ...(hasDoubts ? ["doubtful"] : [])], ...rows].map((row) => row.map(safe).map(quoted).join(separator)).join("\n") + "\n";
}
