// The review. The report loads it only when `tabproof review` or `tabproof app` serves the page.

import { addAnswers, takeAnswerKey } from "./answers.js";
import { addBar } from "./bar.js";
import { addCellActions, takeCellKey } from "./cells.js";
import { connect } from "./connection.js";
import { keepViewsCurrent } from "./current.js";
import { addEdits, takeEditKey } from "./edits.js";
import { addHistory, undo } from "./history.js";
import { addSeries } from "./series.js";

const { $, el, currentTab, openDialog } = report;

/** Returns whether the review has taken a key. @param {string} key */
function takeKey(key) {
  if (takeEditKey(key)) return true;
  if (key === "u") {
    undo();
    return true;
  }
  if (!openDialog() && currentTab() !== "findings") return currentTab() === "questions" && takeAnswerKey(key);
  return takeCellKey(openDialog() === $("#table-view") ? $("#table-cell > article") : report.focused(), key);
}

/** After a click, another button may stand in the same place. So the second click of a pair, or a held key, is none. */
function ignoreRepeats() {
  const swallow = (/** @type {Event} */ event) => (event.preventDefault(), event.stopPropagation());
  const isOnAButton = (/** @type {Event} */ { target }) => target instanceof Element && Boolean(target.closest("button")) && !target.closest("nav");
  const isACommand = (/** @type {KeyboardEvent} */ { key, target }) => /^([a-il-z0-9]|Enter)$/i.test(key) && !(target instanceof HTMLInputElement);
  addEventListener("click", (event) => event.detail > 1 && isOnAButton(event) && swallow(event), true);
  addEventListener("keydown", (event) => event.repeat && isACommand(event) && (swallow(event), event.stopImmediatePropagation()), true);
}

async function start() {
  ignoreRepeats();
  for (const add of [addBar, addHistory, keepViewsCurrent, addCellActions, addEdits, addAnswers, addSeries]) add();
  await connect();
  report.keyTakers.push(takeKey);
  document.querySelectorAll(".read-only").forEach((node) => node.remove());
  $("#keys").replaceChildren(el("kbd", {}, "j"), " next\u2003", el("kbd", {}, "k"), " previous\u2003", el("kbd", {}, "/"), " search");
  if (location.pathname.startsWith("/books/")) $(".brand").prepend(el("a", { href: "/" }, "‹ All books"), " · ");
  report.follow();
  document.body.dataset.reviewing = "yes";
}

start().catch((error) => report.tell(error.message));
