// The list of books: their progress, and what can be done with each.

import { $, ask, counted, el, pathOf, upload } from "./page.js";

const POLL_MS = 1000;
const WARNINGS_SHOWN = 5;
const DOWNLOADS = { Excel: "tables.xlsx", CSV: "numbers.csv", Parquet: "numbers.parquet" };

/**
 * @typedef {{state: string, message: string, warnings: string[]}} Outcome
 * @typedef {{task: string, label: string, done: number, total: number, seconds_left?: number | null}} Progress
 * @typedef {{name: string, title: string, pages: string, sources: string[], typed: string[], tasks: Record<string, Outcome>, progress: Progress | null}} Book
 */

/** The card of each book, and what it was drawn from. @type {Map<string, {card: HTMLElement, shown: string}>} */
const cards = new Map();

/** @param {string} book @param {() => Promise<unknown>} action */
async function attempt(book, action) {
  try {
    await action();
    await showBooks();
  } catch (error) {
    cards.get(book)?.card.append(el("p", { className: "problem" }, /** @type {Error} */ (error).message));
  }
}

/** @param {Book} book @param {string} label @param {string} path */
const button = ({ name }, label, path) => el("button", { onclick: () => attempt(name, () => ask(pathOf(name, path), {})) }, label);

/** @param {Book} book @param {string} label @param {string} path @param {object} [more] */
const link = ({ name }, label, path, more) => el("a", { className: "button", href: pathOf(name, path), ...more }, label);

/** @param {Progress | null} progress */
function inWords(progress) {
  if (!progress) return "Waiting for another book.";
  const { label, done, total, seconds_left: seconds } = progress;
  if (done >= total) return label === "Starting" ? "Starting…" : "Checking the tables…";
  const left = !seconds ? "" : seconds < 90 ? `, about ${counted(Math.ceil(seconds / 5) * 5, "second")} left` : `, about ${counted(Math.round(seconds / 60), "minute")} left`;
  return `${label}: ${label === "Reading" ? "page " : ""}${done + 1} of ${total}${left}`;
}

/** Add the files of a transcription to a book, and have them checked. @param {Book} book @param {File[]} files */
function compare({ name }, files) {
  return attempt(name, async () => {
    for (const file of files) await upload(name, "typed", file.name, file);
    await ask(pathOf(name, "compare"), {});
  });
}

/** @param {Book} book @param {string} task @param {HTMLElement[]} results */
function partsOf(book, task, results) {
  const outcome = book.tasks[task];
  if (outcome.state === "waiting") return [el("p", { className: "progress" }), el("progress"), el("p", {}, button(book, "Cancel", "cancel"))];
  if (outcome.state !== "done") {
    const said = outcome.message || "Cancelled. The pages that were read are kept.";
    return [el("p", { className: outcome.message ? "problem" : "" }, said), el("p", {}, button(book, outcome.message ? "Try again" : "Resume", task))];
  }
  const { message, warnings } = outcome;
  const more = warnings.length > WARNINGS_SHOWN ? [`And ${warnings.length - WARNINGS_SHOWN} more, which the review lists.`] : [];
  const problems = [...warnings.slice(0, WARNINGS_SHOWN), ...more].map((text) => el("p", { className: "problem" }, text));
  return [el("p", {}, message), ...problems, el("p", { className: "actions" }, ...results)];
}

/** @param {Book} book */
function cardOf(book) {
  const chooser = el("input", { type: "file", multiple: true, onchange: () => compare(book, [...chooser.files]) });
  const ofRun = [
    link(book, "Review", "review/", { className: "button main" }),
    "Download, with your decisions applied:",
    ...Object.entries(DOWNLOADS).map(([label, file]) => link(book, label, `review/download/${file}`, { download: "" })),
    el("label", { className: "button" }, "Check a transcription…", chooser),
  ];
  const ofComparison = [link(book, "See the differences", "comparison/comparison.html"), link(book, "Marked workbook", "comparison/comparison.xlsx", { download: "" })];
  const files = `${counted(book.sources.length, "file")}${book.pages && `, pages ${book.pages}`} · in the folder ${book.name}`;
  const card = el("article", { className: "book" }, el("h3", {}, book.title), el("p", { className: "muted" }, files));
  card.append(...(book.tasks.run ? partsOf(book, "run", ofRun) : [el("p", {}, "It has not been started. ", book.sources.length > 0 && button(book, "Start", "run"))]));
  if (book.tasks.compare && book.tasks.run?.state !== "waiting") card.append(el("p", {}, el("b", {}, `Transcription: ${book.typed.join(", ")}`)), ...partsOf(book, "compare", ofComparison));
  card.ondrop = (/** @type {DragEvent} */ event) => {
    event.preventDefault();
    event.stopPropagation();
    compare(book, [...(event.dataTransfer?.files ?? [])]);
  };
  return card;
}

export async function showBooks() {
  /** @type {{folder: string, books: Book[]} | null} */
  const shelf = await ask("books").catch(() => null);
  $("#lost").hidden = Boolean(shelf);
  if (!shelf) return;
  $("#where").textContent = shelf.books.length ? `They are kept in ${shelf.folder}.` : "There are none yet.";
  const shown = shelf.books.map(({ progress, ...rest }) => {
    // A card is drawn again only when it has changed, so that no click on it is lost.
    const content = JSON.stringify(rest);
    const card = cards.get(rest.name)?.shown === content ? cards.get(rest.name)?.card : cardOf({ ...rest, progress });
    cards.set(rest.name, { card, shown: content });
    card.querySelector(".progress")?.replaceChildren(inWords(progress));
    if (progress && progress.done < progress.total) Object.assign(card.querySelector("progress") ?? {}, { max: progress.total, value: progress.done });
    else card.querySelector("progress")?.removeAttribute("value");
    return card;
  });
  if (shown.length !== $("#books").children.length || shown.some((card, at) => card !== $("#books").children[at])) $("#books").replaceChildren(...shown);
}

export async function watchBooks() {
  await showBooks();
  setTimeout(watchBooks, POLL_MS);
}
