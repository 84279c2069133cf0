// The book's tables: which there are, which can be used, and which need a person.
const THUMB = [132, 84], ENTRIES_AT_ONCE = 150;
const countOf = (entry, ...statuses) => sum(statuses.map((status) => entry.counts[data.statuses.indexOf(status)]));
const provedIn = (entry) => countOf(entry, "verified", "cleaned");
const isUsable = (entry) => sum(entry.counts) > 0 && !entry.questions.length && !entry.warnings;
const SORTS = {
  pages: () => 0,
  questions: (a, b) => b.questions.length - a.questions.length,
  size: (a, b) => sum(b.counts) - sum(a.counts),
  proved: (a, b) => provedIn(b) / (sum(b.counts) || 1) - provedIn(a) / (sum(a.counts) || 1),
  title: (a, b) => !a.title - !b.title || a.title.localeCompare(b.title, "en", { numeric: true }),
};
const KINDS = {
  all: () => true,
  usable: isUsable,
  open: (entry) => entry.questions.length || entry.warnings,
  proved: (entry) => isUsable(entry) && provedIn(entry) > 0,
  unchecked: (entry) => !provedIn(entry) && !entry.is_no_table,
};

function whatCanBeUsed() {
  const tables = book.tables.filter((entry) => !entry.is_no_table), usable = tables.filter(isUsable), total = (of) => sum(tables.map(of));
  const numbers = total((entry) => sum(entry.counts)), sound = numbers - total((entry) => entry.flagged ?? entry.open), questions = total((entry) => entry.questions.length);
  if (!numbers) return "No number is published.";
  const which = sound < numbers ? `${count(sound)} of ${counted(numbers, "number")}` : `All ${counted(numbers, "number")}`;
  const whole = tables.length > 1 ? `; ${count(usable.length)} of ${count(tables.length)} tables need no answer` : "";
  const unsure = total((entry) => entry.meaning_in_doubt ?? 0), caveat = unsure ? `; the label or header of ${counted(unsure, "number")} is in doubt` : "";
  const waiting = questions ? `; ${counted(questions, "question")} ${questions === 1 ? "waits" : "wait"} for you` : "";
  return `${which} can be used as they are, ${count(total((entry) => entry.proved ?? countOf(entry, "verified")))} of them verified${whole}${caveat}${waiting}.`;
}

function statusBar(counts) {
  const shown = data.statuses.map((status, at) => [status, counts[at]]).filter(([, number]) => number);
  const bar = el("div", { className: "bar" }, ...shown.map(([status, number]) => el("span", { className: status, style: `flex-grow: ${number}` })));
  return el("div", {}, bar, el("div", { className: "counts" }, ...shown.map(([status, number]) => el("span", { className: `status ${status}`, title: status, ariaLabel: `${number} ${status}` }, count(number)))));
}

// The top of the table on its scan; or, for a text, a mark for each cell.
async function drawThumbnail(node, entry) {
  const view = await loadView(entry), first = view?.cells.find(isScanned), page = first && (await loadPage(first));
  if (!view) return;
  const canvas = el("canvas", { width: 2 * THUMB[0], height: 2 * THUMB[1], role: "img", ariaLabel: "A small picture of the table" }), pen = canvas.getContext("2d");
  if (page) {
    const [left, top, right] = areaOf(page, view.cells.filter((cell) => hasBox(cell) && pageOf(cell) === pageOf(first)), 1, 0.6), picture = el("img", { src: page.image });
    await picture.decode();
    pen.imageSmoothingQuality = "high";
    pen.drawImage(picture, left, top, right - left, ((right - left) * THUMB[1]) / THUMB[0], 0, 0, canvas.width, canvas.height);
  } else {
    const [width, height] = [canvas.width / entry.size[1], Math.min(canvas.height / entry.size[0], 12)];
    for (const cell of view.cells.filter(isInBody)) {
      pen.fillStyle = colours[data.statuses.indexOf(cell.status)] ?? "#e6e4de";
      pen.fillRect(cell.col * width, cell.row * height, width * 0.9, height > 3 ? height * 0.8 : height);
    }
  }
  node.append(canvas);
}

function needsOf(entry) {
  if (entry.is_no_table) return [el("span", { className: "muted" }, "No table")];
  const asked = entry.questions.length, isBare = !sum(entry.counts);
  return [asked > 0 && el("b", { className: "status doubtful" }, counted(asked, "question")),
    entry.warnings > 0 && el("b", { className: "status" }, counted(entry.warnings, "warning")),
    isBare && el("span", { className: "muted" }, "No number of it is published"),
    isUsable(entry) && el("span", {}, provedIn(entry) ? "Can be used" : "Can be used; none verified"),
    entry.meaning_in_doubt > 0 && el("small", {}, `Label or header in doubt for ${counted(entry.meaning_in_doubt, "number")}`)];
}

function entryOf(entry) {
  const thumbnail = el("div", { className: "thumbnail" });
  return el("a", { className: "entry", href: `#table=${entry.key}`, entry }, whenSeen(thumbnail, () => drawThumbnail(thumbnail, entry)),
    el("div", {}, el("b", { className: entry.title ? "" : "muted" }, titleOfTable(entry)), el("small", { className: "words" }, entry.words.slice(0, 200)), el("small", {}, pagesOf(entry))),
    el("span", { className: "size" }, `${count(entry.size[0])} × ${entry.size[1]}`), statusBar(entry.counts), el("div", { className: "needs" }, ...needsOf(entry)));
}

function listedTables() {
  const words = $("#find").value.toLowerCase().split(/\s+/).filter(Boolean);
  const hasWords = (entry) => words.every((word) => (entry.text ??= [entry.title, entry.words, entry.name, pagesOf(entry)].join(" ").toLowerCase()).includes(word));
  // A title that has the words whole comes first, and then one that has them in this order.
  const spaced = (text) => ` ${text.toLowerCase().replace(/[^\p{L}\p{N}]+/gu, " ").trim()} `, phrase = spaced(words.join(" "));
  const fit = (entry) => (!words.length ? 0 : spaced(entry.title).includes(phrase) + words.every((word) => spaced(entry.title).includes(spaced(word))));
  return book.tables.filter(KINDS[$("#kind").value]).filter(hasWords).sort((a, b) => fit(b) - fit(a) || SORTS[$("#sort").value](a, b));
}

function showContents() {
  const tables = listedTables(), chosen = document.activeElement.entry?.key;
  const add = (from) => {
    $("#entries").append(...tables.slice(from, from + ENTRIES_AT_ONCE).map(entryOf));
    if (from + ENTRIES_AT_ONCE < tables.length) whenSeen($("#entries").lastChild, () => add(from + ENTRIES_AT_ONCE));
  };
  $("#entries").replaceChildren();
  add(0);
  $("#listed").textContent = tables.length < book.tables.length ? `${count(tables.length)} of ${counted(book.tables.length, "table")}` : counted(tables.length, "table");
  focusEntry(chosen);
}

const focusEntry = (key) => [...$("#entries").children].find((node) => node.entry.key === key)?.focus();

function moveInContents(step) {
  const current = document.activeElement.closest(".entry");
  (current ? current[step > 0 ? "nextElementSibling" : "previousElementSibling"] : $("#entries").firstChild)?.focus();
}

$("#choices").oninput = showContents;
$("#choices").onsubmit = (event) => (event.preventDefault(), $("#entries").firstChild?.focus());
