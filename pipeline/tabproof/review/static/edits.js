// Editing a table from its view. Each edit is a decision; the server checks the table again, and sends it back.

import { edit, offer, previewOf } from "./bar.js";
import { query, state } from "./connection.js";
import { current } from "./current.js";
import { save } from "./history.js";
import { explaining, inNotation, plainNumber } from "./numbers.js";
import { anchorOf, editAt, editOfHeader, firstInColumn, firstUnder, isOnACell, nameOf } from "./places.js";

const { $, book, table, checksOf, isInBody, keyButton, loadView, openDialog, pageOf, tell } = report;
const CONFIRMABLE = ["formula", "sum", "mean", "whole", "difference", "ratio"];
const REJECTABLE = [...CONFIRMABLE, "curve", "copy"];
const NO_ANCHOR = "This column is empty, so it cannot be edited.";

/** The menu that is open. @type {Choice[] | null} */
let menu = null;

/** @param {string} name @param {Decision} decision @param {{answers?: Maybe<string>, revision?: number}} [options] */
export const saveEdit = (name, decision, options) => save({ name, page: pageOf(decision.at ?? {}), decisions: [decision] }, options);

/** Show what an edit would do, and save it only if the person agrees. @param {string} name @param {Decision} decision */
async function saveAfterPreview(name, decision) {
  const { revision } = state;
  const apply = async () => {
    const refusal = await saveEdit(name, decision, { revision });
    if (refusal) tell(`Not saved. ${refusal.error}`);
  };
  try {
    offer(`Preview: ${name}`, [["Enter", "Apply", apply], ["Esc", "Cancel", () => {}]], previewOf(await query("preview", decision)));
  } catch (error) {
    tell(`That cannot be done: ${/** @type {Error} */ (error).message}`);
  }
}

/** @param {Maybe<Choice>[]} choices */
const present = (choices) => choices.filter((choice) => !!choice);
const firstInRow = (/** @type {number} */ tier) => table.lines[tier]?.find((slot) => !slot.isBlank);
const rowName = (/** @type {Cell} */ cell) => `the row “${cell.labels || cell.text}”`;
const columnName = (/** @type {Cell} */ cell) => `column ${cell.col + 1}`;

/** @param {View} view @param {Check} check @param {"confirm" | "reject"} action */
export function mayBeRuled(view, check, action) {
  const isOffered = action === "reject" ? REJECTABLE.includes(check.kind) : CONFIRMABLE.includes(check.kind) && !check.declared;
  return view.is_drafted && isOffered && !check.last.isElsewhere && isInBody(check.last);
}

/** Confirm or reject one check. @param {Check} check @param {"confirm" | "reject"} action @param {string} [answers] */
export function rule(check, action, answers) {
  const direction = check.isDown === undefined || ["formula", "difference"].includes(check.kind) ? undefined : check.isDown ? "down" : "across";
  // Another check may have the same result. A part that it lacks tells them apart.
  const others = checksOf(check.last).filter((each) => each.kind === check.kind && each.isDown === check.isDown && each.words !== check.words);
  const part = others.length ? check.cells.find((cell) => isInBody(cell) && !others.some((each) => each.cells.includes(cell))) : undefined;
  const reason = action === "reject" ? "It is not the book's." : "It is the book's own.";
  const decision = { at: anchorOf(check.last), to: part && anchorOf(part), action, relation: check.kind, direction, reason };
  return saveEdit(`${action} the check ${check.words}`, decision, { answers });
}

/** Change a header or a label. @param {Cell} cell @param {string} text @param {{answers?: string, revision?: number}} options */
export function rename(cell, text, options) {
  const [what, decision] = cell.role === "head" ? ["header", editOfHeader(current(cell), text)] : ["label", editAt(cell, "label", { text })];
  return saveEdit(text ? `change the ${what} “${cell.text}” to “${text}”` : `remove the ${what} “${cell.text}”`, decision, options);
}

/** @param {string} text @param {Cell} cell */
const asCellText = (text, cell) => inNotation(plainNumber(text, cell.marks) ?? "", cell.marks) || text;

function editChosen() {
  const { at, view } = table;
  const inColumn = at.role === "head" ? firstUnder(at) : firstInColumn(view, at.col);
  const inRow = firstInRow(at.tier);
  if (at.role === "head" && (at.isBlank || table.from !== at)) return addHeader();
  if (!inColumn || !inRow) return tell(NO_ANCHOR);
  const isValue = (at.isBlank ? inColumn : at).role === "value";
  if (!at.isBlank && !isValue) {
    const label = `The ${at.role === "head" ? "header" : "text"} “${at.text}”, or nothing to remove it`;
    return edit({ label, text: at.text, mayBeEmpty: true, save: (text, revision) => rename(at, text, { revision }) });
  }
  const editOf = (/** @type {string} */ text) =>
    at.isBlank ? editAt(inRow, isValue ? "cell" : "label", { under: anchorOf(inColumn), text }) : editAt(at, "cell", { text });
  edit({
    label: `What the page prints at ${nameOf(at)}${at.isBlank ? "" : ", or nothing to blank it"}`,
    text: at.text,
    mayBeEmpty: !at.isBlank,
    explain: isValue ? explaining(inColumn, false) : undefined,
    save: (text, revision) => saveEdit(`type “${text}” at ${nameOf(at)}`, editOf(isValue ? asCellText(text, inColumn) : text), { revision }),
  });
}

function addHeader() {
  const [left, right] = [table.at, table.from].sort((a, b) => a.col - b.col);
  const [first, last] = [left.col, right.col + right.span - 1].map((col) => firstInColumn(table.view, col));
  if (!first || !last) return tell(NO_ANCHOR);
  const to = first === last ? undefined : anchorOf(last);
  const columns = to ? `columns ${first.col + 1} to ${last.col + 1}` : columnName(first);
  edit({ label: `A header over ${columns}`, save: (text, revision) => saveEdit(`add the header “${text}”`, editAt(first, "head", { to, text }), { revision }) });
}

function editTitle() {
  const { entry, rows } = table.view;
  const saveTitle = (/** @type {string} */ text, /** @type {number} */ revision) => saveEdit(`change the title to “${text}”`, editAt(rows[0][0], "title", { text }), { revision });
  edit({ label: "The title of this table", text: entry.title, mayBeEmpty: true, save: saveTitle });
}

function rowMenu() {
  const { at, from, view } = table;
  const own = firstInRow(at.tier);
  if (!own) return [];
  if (at.role === "head") {
    const asData = () => saveEdit("make a row of headers data", editAt(firstUnder(own) ?? own, "data row", { raw: own.text }));
    return present([["d", "these headers are a row of data", asData]]);
  }
  const below = firstInRow(at.tier + 1);
  const other = from.tier !== at.tier && from.role !== "head" ? firstInRow(from.tier) : undefined;
  const marking = (/** @type {string} */ action, /** @type {string} */ as) => () => saveEdit(`mark ${rowName(own)} as ${as}`, editAt(own, action));
  const adding = (/** @type {string} */ action, /** @type {string} */ label, /** @type {string} */ name) => () =>
    edit({ label, mayBeEmpty: action === "split row", save: (text, revision) => saveEdit(name, editAt(own, action, { text: text || undefined }), { revision }) });
  return present([
    ["h", "it holds headers", marking("head row", "headers")],
    ["g", "it names a group", marking("group row", "a group")],
    view.is_drafted && ["t", "it is a total", marking("total row", "a total")],
    ["d", "it is plain data", marking("data row", "plain data")],
    ["n", other ? "these are not data" : "it is not data", () => saveEdit(`leave out ${other ? "rows from " : ""}${rowName(own)}`, editAt(own, "not data", { to: other && anchorOf(other) }))],
    below && ["j", "join it with the next…", () => saveAfterPreview(`join ${rowName(own)} with the next`, editAt(own, "join rows", { to: anchorOf(below) }))],
    ["s", "split it in two…", adding("split row", "The label of the lower row", `split ${rowName(own)}`)],
    ["a", "add a row below…", adding("add row", "The first cell of the new row", `add a row below ${rowName(own)}`)],
  ]);
}

function columnMenu() {
  const { at, view } = table;
  // A spec that counts a table's columns would name the wrong ones once they had moved.
  const own = !view.has_counted_columns && firstInColumn(view, at.col);
  const next = view.cells.filter((cell) => isInBody(cell) && cell.col > at.col).sort((a, b) => a.col - b.col).at(0);
  return present([
    ["h", "add a header over the chosen columns…", addHeader],
    own && ["s", "split it in two…", () => saveAfterPreview(`split ${columnName(own)}`, editAt(own, "split column"))],
    own && next && ["j", "join it with the next…", () => saveAfterPreview(`join ${columnName(own)} with the next`, editAt(own, "join columns", { to: anchorOf(next) }))],
    own && ["n", "it is not part of the table", () => saveEdit(`leave out ${columnName(own)}`, editAt(own, "no column"))],
  ]);
}

/** @param {View} view @param {View | null} before @param {string | undefined} direction @param {string} [answers] */
export function joinTables(view, before, direction, answers) {
  const last = before?.rows.at(-1)?.[0];
  const name = `join the table on ${pageOf(view.rows[0][0])} to the one before`;
  return last && saveEdit(name, editAt(view.rows[0][0], "join tables", { to: anchorOf(last), direction: direction === "across" ? direction : undefined }), { answers });
}

/** @param {View} view @param {string} [answers] */
export const leaveOut = (view, answers) => saveEdit(`leave out the table on ${pageOf(view.rows[0][0])}`, editAt(view.rows[0][0], "no table"), { answers });

function tableMenu() {
  const { at, view } = table;
  const earlier = book.tables.slice(0, book.tables.findIndex((entry) => entry.key === view.entry.key));
  const before = earlier.findLast((entry) => !entry.is_no_table);
  const inRow = at.role !== "head" && firstInRow(at.tier);
  const inColumn = at.col > 0 && !view.has_counted_columns && firstInColumn(view, at.col);
  return present([
    before && ["j", "join it under the table before", async () => joinTables(view, await loadView(before), "down")],
    before && ["b", "join it beside the table before", async () => joinTables(view, await loadView(before), "across")],
    inRow && ["s", "a new table begins at this row", () => saveEdit(`begin a table at ${rowName(inRow)}`, editAt(inRow, "split table"))],
    inColumn && ["c", "a new table begins at this column", () => saveEdit(`begin a table at ${columnName(inColumn)}`, editAt(inColumn, "split table", { direction: "across" }))],
    ["n", "it is not a table", () => leaveOut(view)],
  ]);
}

/** Return a choice for each saved edit on the table's pages, the newest first. It removes that edit alone. */
function earlierEdits() {
  const pages = new Set(table.view.entry.pages.map(([source, page]) => pageOf({ source, page })));
  const own = state.decisions.filter((each) => !isOnACell(each) && pages.has(pageOf(each.at ?? {}))).reverse();
  return present(own.map((each, at) => {
    const name = `remove the edit: ${[each.action, each.relation, each.text && `“${each.text}”`, `at ${each.at?.text}`].filter(Boolean).join(" ")}`;
    return [at < 9 ? String(at + 1) : "", name, () => save({ name, page: pageOf(each.at ?? {}), remove: [each] })];
  }));
}

function editChoices() {
  const { view } = table;
  const check = table.checks.at(table.check);
  const opening = (/** @type {() => Choice[]} */ choices) => () => showChoices(choices());
  return present(!view.is_stored ? [] : [
    ["e", "edit…", editChosen],
    ["t", "title…", editTitle],
    ["r", "row…", opening(rowMenu)],
    ["c", "column…", opening(columnMenu)],
    ["x", "table…", opening(tableMenu)],
    check && mayBeRuled(view, check, "confirm") && ["y", `confirm check ${table.check + 1}`, () => rule(check, "confirm")],
    check && mayBeRuled(view, check, "reject") && ["d", `reject check ${table.check + 1}`, () => rule(check, "reject")],
    earlierEdits().length && ["z", "earlier edits…", opening(earlierEdits)],
  ]);
}

/** @param {Choice[] | null} [opened] */
function showChoices(opened = null) {
  menu = opened;
  const choices = menu ? [...menu, /** @type {Choice} */ (["Esc", "back", () => {}])] : editChoices();
  $("#table-mends").replaceChildren(...choices.map(([key, label, action]) => keyButton(key, label, () => take(action))));
  if (!$("#table-view").contains(document.activeElement)) $("#table-grid").focus();
}

/** @param {() => unknown} action */
function take(action) {
  showChoices();
  action();
}

/** Returns whether the key is an edit's, or has closed a menu. @param {string} key */
export function takeEditKey(key) {
  if (openDialog() !== $("#table-view") || !table.at || ["Shift", "Tab", "Enter"].includes(key)) return false;
  const choice = (menu ?? editChoices()).find(([own]) => own === key);
  const wasOpen = Boolean(menu);
  if (choice || wasOpen) take(choice?.[2] ?? (() => {}));
  return Boolean(choice) || wasOpen;
}

export const addEdits = () => table.onChoice.push(() => showChoices());
