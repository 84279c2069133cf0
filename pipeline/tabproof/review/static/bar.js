// The bar at the bottom of the page. It stays while the views above it are drawn again, and so does its one editor.

import { state } from "./connection.js";

const { $, el, keyButton, openDialog } = report;

export const status = el("div", { id: "review-status" });
const panel = el("div", { id: "review-panel", hidden: true });
const bar = el("aside", { id: "review-bar", ariaLabel: "Review" }, panel, status);

/**
 * @typedef {object} Editing
 * @property {string} label what is being typed, and for which cell
 * @property {string} [text]
 * @property {boolean} [mayBeEmpty]
 * @property {(text: string) => {hint: string, isValid: boolean}} [explain] what the text will be published as
 * @property {(text: string, revision: number) => Promise<Refusal | null>} save
 */

/** What the panel holds: the editor, or else a question with its `choices`. */
const open = { input: /** @type {HTMLInputElement | null} */ (null), text: "", choices: /** @type {Choice[]} */ ([]), opener: document.activeElement };

export const hasTypedText = () => Boolean(open.input && open.input.value !== open.text);

/** @param {...unknown} children */
function show(...children) {
  if (!bar.contains(document.activeElement)) open.opener = document.activeElement;
  panel.replaceChildren(...children.filter(Boolean));
  panel.hidden = false;
  Object.assign(open, { input: null, choices: [] });
}

export function closePanel() {
  const hadFocus = bar.contains(document.activeElement);
  panel.replaceChildren();
  panel.hidden = true;
  Object.assign(open, { input: null, choices: [] });
  const home = openDialog()?.querySelector("[autofocus]") ?? (open.opener?.isConnected ? open.opener : report.asking.node);
  if (hadFocus && home instanceof HTMLElement) home.focus({ preventScroll: true });
}

/**
 * Open the editor. If the server refuses the text, the editor comes back with that text and the reason.
 * @param {Editing} editing
 * @param {string} [problem]
 */
export function edit(editing, problem = "") {
  if (hasTypedText()) return open.input?.focus(); // it would be lost
  const { label, text = "", mayBeEmpty, explain } = editing;
  const { revision } = state;
  const input = el("input", { value: text, autocomplete: "off", spellcheck: false });
  const hint = el("span", { className: problem ? "problem" : "muted", role: "status" }, problem);
  const cancel = el("button", { type: "button", onclick: closePanel }, "Cancel");
  const form = el("form", {}, el("label", {}, label, input), el("button", {}, "Save"), cancel, hint);
  input.oninput = () => Object.assign(hint, { className: "muted", textContent: explain?.(input.value.trim()).hint ?? "" });
  form.onsubmit = async (/** @type {Event} */ event) => {
    event.preventDefault();
    const typed = input.value.trim();
    if ((!typed && !mayBeEmpty) || explain?.(typed).isValid === false) {
      Object.assign(hint, { className: "problem", textContent: explain?.(typed).hint || "Type something, or cancel." });
      return input.focus();
    }
    closePanel();
    const refusal = await editing.save(typed, revision);
    if (refusal && hasTypedText()) report.tell(`“${typed}” was not saved. ${refusal.error}`);
    else if (refusal) edit({ ...editing, text: typed }, `Not saved. ${refusal.error}`);
  };
  show(form);
  Object.assign(open, { input, text: problem ? null : text });
  input.focus();
  input.select();
}

/**
 * Put a question with buttons. It gives way to the next question or editor, but never takes the place of typed text.
 * @param {string} question
 * @param {Choice[]} choices
 * @param {...unknown} details
 */
export function offer(question, choices, ...details) {
  if (hasTypedText()) return;
  const closing = choices.map(([key, label, action]) => /** @type {Choice} */ ([key, label, () => (closePanel(), action())]));
  const buttons = closing.map((choice) => keyButton(...choice));
  show(el("p", { className: "actions" }, el("b", {}, question), ...buttons), details.length && el("div", { className: "previews" }, ...details));
  open.choices = closing;
}

/** Return some rows of a table. The first has its headers. @param {string[][]} rows @param {string[][]} [other] */
export function gridOf(rows, other = rows) {
  const cell = (/** @type {string} */ text, /** @type {number} */ row) =>
    el(row ? "td" : "th", { className: other[row]?.includes(text) ? "" : "changed" }, text);
  return el("table", {}, ...rows.map((texts, row) => el("tr", {}, ...texts.map((text) => cell(text, row)))));
}

/** @param {Preview} preview @param {string} [title] */
export function previewOf({ before, after }, title) {
  return el("figure", {}, title && el("figcaption", {}, title), gridOf(before, after), el("b", { ariaLabel: "becomes" }, "→"), gridOf(after, before));
}

/** While a text is being typed, no key is a command, wherever the focus is. @param {KeyboardEvent} event */
function takeKey(event) {
  const choice = open.choices.find(([key]) => key === (event.key === "Escape" ? "Esc" : event.key));
  const isInAField = event.target instanceof Element && event.target.matches("input, select");
  if (open.input && event.key === "Escape") closePanel();
  else if (open.input && !bar.contains(document.activeElement) && !isInAField && hasTypedText()) {
    open.input.focus(); // and the letter goes there
    return event.stopPropagation();
  } else if (open.input && bar.contains(document.activeElement)) return event.stopPropagation();
  else if (choice && !isInAField) choice[2]();
  else return;
  event.preventDefault();
  event.stopPropagation();
}

export function addBar() {
  function follow() {
    const hadFocus = document.activeElement === open.input;
    (openDialog() ?? document.body).append(bar); // all else is inert while a dialog is open
    if (hadFocus) open.input?.focus();
  }
  for (const dialog of [$("#viewer"), $("#table-view")]) new MutationObserver(follow).observe(dialog, { attributeFilter: ["open"] });
  new ResizeObserver(() => document.body.style.setProperty("--bar", `${bar.offsetHeight}px`)).observe(bar);
  addEventListener("keydown", takeKey, true);
  follow();
}
