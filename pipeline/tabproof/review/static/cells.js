// Deciding cells: among the findings, in the page view, in a table and in a question.

import { edit } from "./bar.js";
import { connection } from "./connection.js";
import { current } from "./current.js";
import { save } from "./history.js";
import { explaining, inNotation, plainNumber } from "./numbers.js";
import { addressKeyOf, anchorOf, decisionOn, editAt, editOfHeader, nameOf } from "./places.js";

const { el, asking, viewer, count, counted, headHolding, isFault, keyButton, pageOf, placeOf, tell } = report;
const REASONS = {
  accept: "The proposed value is right.",
  keep: "The page is right as it was read.",
  misprint: "The page itself is wrong.",
  set: "The value was typed in review.",
};
const VALUES_SHOWN = 4;

/** @typedef {[cell: Cell, value?: string]} Valued */

/** Return the numbers of a card, each once. @param {Card} card */
export const cellsOf = (card) => [...new Map(card.findings.filter((each) => each.address).map((each) => [addressKeyOf(each), each])).values()];

const isSettled = (/** @type {Cell} */ cell) => Boolean(cell.is_typed) || (decisionOn(cell)?.action ?? "note") !== "note";

/** Return the value that accepting a cell would publish, if it has one and nobody has settled it. @param {Cell} cell */
function proposalFor(cell) {
  const isOpen = cell.status === "doubtful" || cell.status === "unresolved";
  return isSettled(cell) ? undefined : (isOpen && cell.proposed) || cell.published;
}

/** Return the right value of a misprinted cell, if a check or a person has given one. @param {Cell} cell */
function correctionOf(cell) {
  const value = isSettled(cell) ? cell.published : proposalFor(cell);
  return value && Number(value) !== Number(cell.as_read || NaN) ? value : undefined;
}

/**
 * Return what an action means for one cell. A header, a label and what was typed before are edited, not decided.
 * @param {Cell} shown @param {string} action @param {string | undefined} value @param {string} reason
 * @returns {Decision}
 */
function decisionFor(shown, action, value, reason) {
  const cell = current(shown);
  const header = cell.view && headHolding(cell);
  const meant = value ?? (action === "accept" ? proposalFor(cell) : action === "misprint" ? correctionOf(cell) : undefined);
  if (header && action !== "note") return editOfHeader(header, meant ? header.text.replace(cell.raw ?? "", meant) : header.text);
  if (cell.view?.is_stored && (cell.is_typed || cell.role === "label") && meant && Number(meant) !== Number(cell.published))
    return editAt(cell, cell.role === "label" ? "label" : "cell", { text: inNotation(meant, cell.marks) });
  // An earlier answer may have brought the proposal about, so where cells check each other the value is written out.
  const isWrittenOut = (cell.cases?.length && isFault(cell) && correctionOf(cell) && action === "accept") || action === "set";
  const before = decisionOn(cell);
  const isAnchored = cell.view ? cell.is_anchored : cell.read !== undefined;
  const { at, table, address, column } = before ?? (isAnchored ? { at: anchorOf(cell) } : { table: cell.table, address: report.keysOf(cell), column: cell.column });
  const place = { at, table, address, column, raw: cell.raw };
  return { ...place, action: isWrittenOut ? "set" : action, value: isWrittenOut || action === "misprint" ? meant : undefined, reason };
}

/** @param {Valued[]} values @param {string} action */
function describe(values, action) {
  const [[cell, value]] = values;
  const what = values.length > 1 ? counted(values.length, "cell") : nameOf(cell);
  const published = value ?? { keep: cell.as_read, accept: proposalFor(cell), misprint: correctionOf(cell) }[action];
  const verb = { keep: "keep", accept: "accept", set: "set", misprint: "mark a misprint in", note: "add a note to" }[action];
  return `${verb} ${what}${values.length === 1 && published ? `: ${published}` : ""}`;
}

/**
 * Save one action on some cells of a card.
 * @param {Card} card @param {Valued[]} values @param {string} action @param {string} reason @param {number} [revision]
 */
export function decide(card, values, action, reason, revision) {
  const cells = values.map(([cell]) => cell);
  const decisions = values.map(([cell, value]) => decisionFor(cell, action, value, reason));
  const { question } = card;
  const isAnswer = question && action !== "note";
  const answers = isAnswer && (question.kind === "sum" || card.findings.every((cell) => cells.includes(cell))) && question.id;
  if (isAnswer) cells.forEach((cell) => asking.answered.add(placeOf(cell)));
  const distinct = [...new Map(decisions.map((each) => [JSON.stringify(each), each])).values()];
  const saving = save({ name: describe(values, action), page: pageOf(cells[0]), decisions: distinct }, { answers, revision });
  const shown = /** @type {Card[]} */ ([...document.querySelectorAll("#findings :is(article, summary)")]).find((each) => each.findings?.[0] === card.findings[0] && each.tagName === card.tagName);
  if (!question && card.matches(".finding, .group") && !report.openDialog()) {
    (card.isConnected ? card : shown)?.focus();
    if (action !== "note" && card.matches("article")) report.move(1);
  }
  return saving;
}

/** @param {Card} card @param {Cell} cell @param {"set" | "misprint"} action */
function askForValue(card, cell, action) {
  edit({
    label: `${action === "set" ? "The value of" : "The value that the book should have printed for"} ${nameOf(cell)}`,
    explain: explaining(cell, true),
    save: (text, revision) => decide(card, [[cell, plainNumber(text, cell.marks) ?? ""]], action, REASONS[action], revision),
  });
}

/** Return the values that a button will publish, as part of its label. @param {(string | undefined)[]} values */
const listed = (values) => values.slice(0, VALUES_SHOWN).join(", ") + (values.length > VALUES_SHOWN ? ", …" : "");

/** Return the ways to decide the cells of a card. In a question, most are for the chosen cell alone. @param {Card} card */
export function choicesFor(card) {
  const all = cellsOf(card);
  const chosen = card.question && card.chosen;
  const some = chosen && !card.hasOneAnswer ? [chosen] : all;
  const one = chosen || (all.length === 1 && all[0]);
  const doing = (/** @type {Cell[]} */ cells, /** @type {keyof typeof REASONS} */ action) => () => decide(card, cells.map((cell) => [cell]), action, REASONS[action]);
  const kept = all.filter((cell) => cell.as_read || (cell.view && headHolding(cell)));
  const [accepted, corrected, decided] = [some.filter(proposalFor), some.filter(correctionOf), all.flatMap((cell) => decisionOn(cell) ?? [])];
  const note = () => edit({ label: `A note on ${some.length > 1 ? counted(some.length, "cell") : nameOf(some[0])}`, save: (text, revision) => decide(card, some.map((cell) => [cell]), "note", text, revision) });
  /** @type {Maybe<Choice>[]} */
  const choices = [
    accepted.length && (!card.question || card.question.kind === "check") && ["a", `accept ${listed(accepted.map(proposalFor))}`, doing(accepted, "accept")],
    kept.length && ["p", `keep as ${listed(kept.map((cell) => cell.as_read || cell.raw))}`, doing(kept, "keep")],
    corrected.length ? ["m", `misprint for ${listed(corrected.map(correctionOf))}`, doing(corrected, "misprint")] : one && ["m", "misprint…", () => askForValue(card, one, "misprint")],
    one && ["v", "type a value…", () => askForValue(card, one, "set")],
    some.length && ["n", "note…", note],
    decided.length && !card.question && ["U", "remove the decision", () => save({ name: `remove the decision on ${all.length > 1 ? counted(decided.length, "cell") : nameOf(all[0])}`, page: pageOf(all[0]), remove: decided })],
  ];
  return choices.filter((choice) => !!choice);
}

/** Add the buttons to a card, with what is saved for its cells, or bring them up to date. @param {Card} card */
function showActions(card) {
  const cells = cellsOf(card);
  const decisions = cells.flatMap((cell) => decisionOn(cell) ?? []);
  const [first] = decisions;
  const saved = first && (cells.length > 1 ? `${count(decisions.length)} of ${count(cells.length)} saved.` : `Saved: ${`${first.action} ${first.value ?? ""}`.trim()}. ${first.reason}`);
  const buttons = choicesFor(card).map((choice) => keyButton(...choice));
  const actions = el("span", { className: "actions" }, cells.length > 1 && `All ${count(cells.length)}:`, ...buttons, el("span", { className: "decision" }, saved));
  const before = card.querySelector(":scope > .actions");
  if (before?.contains(document.activeElement)) card.focus();
  before?.remove();
  if (cells.length) card.append(actions);
}

function showDecided() {
  for (const cell of viewer.cells.filter((each) => each.address))
    for (const node of [cell.tint, cell.entry]) node?.classList.toggle("decided", Boolean(decisionOn(cell) || cell.decided));
}

/** Decide the cells of a card by a key. Returns whether the key is one of those. @param {Card | null} card @param {string} key */
export function takeCellKey(card, key) {
  if (!"apmvnU".includes(key)) return false;
  const choice = card && choicesFor(card).find(([own]) => own === key);
  const cells = card ? cellsOf(card) : [];
  if (choice) choice[2]();
  else if (!cells.length) tell("Choose a number first.");
  else if (key === "a" && cells.every(isSettled)) tell("This is settled already. Type another value, or remove the decision.");
  else tell(cells.length > 1 ? "Choose one cell at a time for that." : "That would leave the cell without a number. Type a value.");
  return true;
}

export function addCellActions() {
  report.onCard.push(showActions);
  viewer.onOpen.push(showDecided);
  connection.onState.push(() => {
    for (const actions of document.querySelectorAll(":is(article:not(.question), summary) > .actions")) showActions(/** @type {Card} */ (actions.parentNode));
    showDecided();
  });
}
