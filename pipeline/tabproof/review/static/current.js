// Keeps every view up to date: the tables, the questions, the findings and the page view.

import { hasTypedText } from "./bar.js";
import { connection, outbox, state } from "./connection.js";
import { identityOf } from "./places.js";

const { book, data, viewer, count, isFault, loadView, tell } = report;
const VERDICT = /** @type {const} */ (["status", "table", "address", "column", "as_read", "published", "proposed", "reason", "decided"]);
const [URGENT, ROUTINE] = [1, 3]; // parts of the findings
const REPORTED = [...data.findings];

/** The cells of the tables that were checked again; and null for those that an edit has removed. @type {Map<string, Cell | null>} */
let live = new Map();

/** Return a cell as it is now. @param {Cell} cell */
export const current = (cell) => live.get(identityOf(cell)) ?? cell;

/** Give findings, or cells of the page view, their present verdicts. Returns those that have changed. @param {Cell[]} cells */
function bringUpToDate(cells) {
  return cells.filter((cell) => {
    const now = cell.address || cell.asReported ? live.get(identityOf(cell)) : undefined;
    if (now === cell.live && (now !== undefined || !cell.asReported)) return false;
    cell.asReported ??= Object.fromEntries([...VERDICT, "part", "group", "working"].map((name) => [name, Reflect.get(cell, name)]));
    Object.assign(cell, cell.asReported, { live: now });
    if (now === undefined) cell.asReported = undefined;
    else if (!now?.status) Object.assign(cell, { address: undefined, status: "other", reason: "An edit has removed it.", part: ROUTINE, group: "Removed in review" });
    else Object.assign(cell, Object.fromEntries(VERDICT.map((name) => [name, now[name]])), isFault(now) || { part: ROUTINE, group: "Settled in review" });
    return true;
  });
}

/** @param {Entry[]} entries */
async function cellsOf(entries) {
  return (await Promise.all(entries.map(loadView))).flatMap((view) => view?.cells ?? []);
}

function showFindings() {
  const changed = new Set(bringUpToDate(REPORTED));
  const known = new Set(live.size ? REPORTED.filter((each) => each.address).map(identityOf) : []);
  const doubts = [...live].flatMap(([identity, cell]) => (cell?.status === "doubtful" && isFault(cell) && !known.has(identity) ? [cell] : []));
  data.findings = [...REPORTED, ...doubts.map((cell, at) => ({ ...cell, line_id: undefined, part: URGENT, rank: -1 - at }))];
  for (const node of /** @type {NodeListOf<Card>} */ (document.querySelectorAll("#findings article.finding"))) {
    if (!node.findings.some((each) => changed.has(each)) || node.querySelector("details[open]")) continue;
    const hadFocus = node.contains(document.activeElement);
    const card = node.findings.length > 1 ? report.runCard(node.findings) : report.card(node.findings[0]);
    node.replaceWith(card);
    if (hadFocus) card.focus({ preventScroll: true });
  }
  data.statuses.forEach((status, at) => {
    const total = book.tables.reduce((sum, entry) => sum + entry.counts[at], 0);
    report.$(`.tiles [data-status="${status}"] b`).textContent = count(total);
  });
}

function showPage() {
  const changed = bringUpToDate(viewer.cells);
  for (const cell of changed) {
    for (const node of [cell.tint, cell.entry]) node?.classList.remove(...data.statuses, "other");
    for (const node of [cell.tint, cell.entry]) node?.classList.add(cell.status ?? "other");
    cell.entry?.replaceChildren(cell.address ? cell.published || "∅" : (cell.raw ?? ""));
  }
  if (changed.length && viewer.chosen.length) report.showChosenOnPage();
}

/** A new run has other tables, so the page must be loaded again, but not while that would lose something. */
function reloadWhenIdle() {
  if (hasTypedText() || outbox.length) setTimeout(reloadWhenIdle, 300);
  else location.reload();
}

/** @param {State} earlier */
async function showTables(earlier) {
  if (earlier.revision >= 0 && earlier.run !== state.run) return reloadWhenIdle();
  if (state.unfit) tell(state.unfit);
  const { order, changed = [] } = state;
  if (!order || !(changed.length || live.size || order.length !== book.tables.length)) return;
  const entries = new Map([...data.tables, ...changed].map((entry) => [entry.key, entry]));
  const tables = order.flatMap((key) => entries.get(key) ?? []);
  const [before, after] = await Promise.all([cellsOf(data.tables.filter((entry) => !tables.includes(entry))), cellsOf(changed)]);
  live = new Map(before.map((cell) => [identityOf(cell), null]));
  for (const cell of after) if (cell.status || cell.role === "head") live.set(identityOf(cell), cell);
  book.tables = tables;
  showFindings();
  showPage();
  await Promise.all(book.onChange.map((show) => show()));
}

export function keepViewsCurrent() {
  book.bringUpToDate = bringUpToDate;
  connection.onState.push(showTables);
}
