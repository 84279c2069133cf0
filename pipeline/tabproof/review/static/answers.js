// The answers to each kind of question.

import { edit } from "./bar.js";
import { choicesFor, decide } from "./cells.js";
import { joinTables, leaveOut, mayBeRuled, rename, rule, saveEdit } from "./edits.js";
import { editAt, nameOf } from "./places.js";

const { el, asking, QUESTION_KEYS, checksOf, isInBody, keyButton, pageOf, placeOf } = report;

/** @param {Card} card @param {Question} question @returns {Maybe<Choice>[]} */
function ofJoin({ view, viewBefore }, { id, direction }) {
  const [first] = view.rows[0];
  return [
    ["y", "yes, join them", () => joinTables(view, viewBefore, direction, id)],
    ["p", "no, it is a table of its own", () => saveEdit(`keep the table on ${pageOf(first)} apart`, editAt(first, "split table"), { answers: id })],
  ];
}

/** @param {Card} card @param {Question} question @returns {Maybe<Choice>[]} */
function ofMeaning({ view, subject }, { id, cells, doubt, alternatives = [] }) {
  const confirmation = editAt(view.cells[cells[0]], "confirm meaning", { doubt });
  const name = `confirm ${subject ? `“${subject.text}”` : `the labels and headers of ${nameOf(view.cells[cells[0]])}`}`;
  if (!subject) return [["y", "yes, they are right", () => saveEdit(name, confirmation, { answers: id })]];
  const label = `What the page prints in place of “${subject.text}”`;
  return [
    ["y", `yes, “${subject.text}” is right`, () => saveEdit(name, confirmation, { answers: id })],
    ...alternatives.map((text, at) => /** @type {Choice} */ ([String(at + 1), `it is “${text}”`, () => rename(subject, text, { answers: id })])),
    ["e", "type the right text…", () => edit({ label, text: subject.text, save: (text, revision) => rename(subject, text, { answers: id, revision }) })],
  ];
}

/** @param {Card} card @returns {Maybe<Choice>[]} */
function ofCells(card) {
  const { view, chosen, check } = card;
  const cell = view.is_stored && chosen && isInBody(chosen) && chosen;
  function blank() {
    if (!cell) return;
    asking.answered.add(placeOf(cell));
    saveEdit(`blank ${nameOf(cell)}`, editAt(cell, "cell", { text: "" }));
  }
  return [
    ...choicesFor(card),
    cell && ["b", "no number is printed there", blank],
    cell && !view.has_counted_columns && !check && ["B", "that is not a column", () => saveEdit(`leave out column ${cell.col + 1}`, editAt(cell, "no column"))],
  ];
}

/** @param {Card} card */
function showAnswers(card) {
  const { question, view, chosen } = card;
  if (!question) return;
  const isOfAFormula = chosen && ["check", "systematic"].includes(question.kind);
  const check = card.check ?? (isOfAFormula && checksOf(chosen).find((each) => !each.holds));
  const own = question.kind === "join" ? ofJoin(card, question) : question.kind === "meaning" ? ofMeaning(card, question) : ofCells(card);
  /** @type {Maybe<Choice>[]} */
  const choices = [
    ...own,
    check && mayBeRuled(view, check, "reject") && ["d", "this check is not the book's", () => rule(check, "reject", question.id)],
    view.is_stored && ["x", "this is not a table", () => leaveOut(view, question.id)],
    ["o", "open the table", QUESTION_KEYS.o],
    ["k", "back", QUESTION_KEYS.k],
    ["j", "later", QUESTION_KEYS.j],
  ];
  card.choices = choices.filter((choice) => !!choice);
  for (const button of /** @type {NodeListOf<HTMLElement & {values: [Cell, string][]}>} */ (card.querySelectorAll(".candidate")))
    button.onclick = () => decide(card, button.values, "set", "The value was chosen in review.");
  card.querySelector(".sides")?.before(el("span", { className: "actions" }, ...card.choices.map((choice) => keyButton(...choice))));
}

/** Returns whether the key answers the open question. @param {string} key */
export function takeAnswerKey(key) {
  const choice = asking.node?.choices?.find(([own]) => own === key);
  const candidate = /^[1-9]$/.test(key) ? asking.node?.candidates?.[Number(key)] : undefined;
  if (choice) choice[2]();
  else candidate?.click();
  return Boolean(choice || candidate);
}

export const addAnswers = () => asking.onCard.push(showAnswers);
