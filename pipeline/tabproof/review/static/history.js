// Saving a change under its name, and undoing the last one. The history itself is the server's.

import { offer, status } from "./bar.js";
import { connection, isBeingSent, outbox, send, state } from "./connection.js";

const { $, el, asking, table, keyButton, openDialog, pageOf, showQuestion, tell } = report;
const OWN = `steps ${location.pathname}`;

/** The steps that this tab has made, each with the question that it answered. @type {Record<string, string | null>} */
const own = JSON.parse(sessionStorage.getItem(OWN) ?? "{}");

/** Called with the id of each step that is saved. @type {((id: string, wish: Wish) => unknown)[]} */
export const onSaved = [];

/**
 * Save a change. The question that it `answers` is put aside at once, and comes back if the change is refused.
 * A refusal is shown here, unless the change was typed on a `revision`: then its editor shows it.
 * @param {Wish} wish
 * @param {{answers?: Maybe<string>, revision?: number}} [options]
 */
export async function save(wish, { answers, revision } = {}) {
  if (isBeingSent(wish)) return null;
  const { id, answer } = send(wish, revision);
  if (!wish.undo) own[id] = report.currentTab() === "questions" && !openDialog() ? asking.id : null;
  sessionStorage.setItem(OWN, JSON.stringify(Object.fromEntries(Object.entries(own).slice(-100))));
  if (answers) asking.sent.add(answers);
  showQuestion();
  const refusal = await answer;
  if (answers) asking.sent.delete(answers);
  if (refusal) asking.answered.clear();
  if (answers || refusal) showQuestion();
  if (refusal && revision === undefined) tellOfRefusal(wish, refusal);
  if (!refusal) onSaved.forEach((take) => take(id, wish));
  return refusal;
}

/** @param {Wish} wish @param {Refusal} refusal */
function tellOfRefusal(wish, refusal) {
  tell(`${wish.undo ? "Not undone" : "Not saved"}: “${wish.name}”. ${refusal.error[0].toUpperCase()}${refusal.error.slice(1)}`);
}

/** Return the step that would be undone, which may still be on its way. */
function lastStep() {
  const undone = new Set(outbox.map((request) => request.undo));
  return [...state.history, ...outbox.filter((request) => !request.undo)].findLast((step) => !undone.has(step.id));
}

/** Undo the last step. If it was made in another tab or in another table, ask first. */
export function undo() {
  const step = lastStep();
  if (!step) return tell("There is nothing to undo.");
  async function carryOut() {
    if (!step || (await save({ name: step.name, undo: step.id }))) return;
    if (own[step.id]) Object.assign(asking, { id: own[step.id], chosen: 0, keys: [], answered: new Set() });
    showQuestion();
    tell(`Undone: ${step.name}`);
  }
  const pages = openDialog() === $("#table-view") && table.view.entry.pages.map(([source, page]) => pageOf({ source, page }));
  const elsewhere = !(step.id in own) ? "another tab" : pages && step.page && !pages.includes(step.page) && "another table";
  if (!elsewhere) return carryOut();
  offer(`The last change was made in ${elsewhere}: ${step.name}`, [["u", "Undo it", carryOut], ["Esc", "Keep it", () => {}]]);
}

function showStatus() {
  const step = lastStep();
  const waiting = outbox.length ? ` ${report.counted(outbox.length, "change")} will be saved then.` : "";
  const lost = `tabproof is not running. Start it again, and this page will reconnect.${waiting}`;
  const texts = [step?.name, connection.isLost && lost];
  if (status.dataset.shown === JSON.stringify(texts)) return; // or a click on its button could be lost
  status.dataset.shown = JSON.stringify(texts);
  const button = Object.assign(keyButton("u", step ? `Undo: ${step.name}` : "Nothing to undo", undo), { id: "undo", disabled: !step });
  const note = connection.isLost ? el("b", { className: "problem", role: "alert" }, lost) : el("span", { className: "muted" }, "Each change is saved at once.");
  status.replaceChildren(button, note);
}

export function addHistory() {
  connection.onStatus.push(showStatus);
  connection.onState.push(showStatus);
  connection.onRefusal = tellOfRefusal;
}
