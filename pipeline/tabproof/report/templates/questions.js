// What a person is asked, one question at a time. Those that unlock the most cells come first.
const MOST_CROPS = 60, KEYED_CANDIDATES = 9, CANDIDATES_A_CELL = 2, NEAR_ROWS = 22;
const ABOUT_ALL_CELLS = ["binding", "systematic", "notation", "check"]; // in the others, each cell has an answer of its own
const PROMPTS = {
  sum: "This does not add up. What does the page print?",
  slips: "These do not add up, though every digit was read with confidence. Are these the book's own errors?",
  reading: "Were these read correctly?",
  spread: "Much of this was read with low confidence. Are these numbers as printed, and is it a table at all?",
  check: "The page and its check disagree. Which is right?",
  notation: "What do these marks mean?",
  binding: "Do these numbers stand in the right column?",
  systematic: "A whole column disagrees with its check.",
  join: "Does this table go on from the one before it?",
  meaning: "Do these numbers have the right labels and headers?",
};
// `sent` has the questions whose answers are on their way. `keys` keeps each candidate on its digit while a question is open.
const asking = { id: null, at: 0, chosen: 0, keys: [], answered: new Set(), sent: new Set(), node: null, onCard: [] };
const placeOf = (cell) => [pageOf(cell), cell.row, cell.col, cell.role === "aside" ? cell.start : ""].join();

function openQuestions() {
  const idOf = (entry, { kind, cells, doubt }) => [entry.key, kind, ["reading", "spread", "slips"].includes(kind) ? "" : doubt ?? cells[0]].join(" ");
  const all = book.tables.flatMap((entry) => entry.questions.map((question) => ({ ...question, entry, id: idOf(entry, question) })));
  // Where a table ends comes before what is in it, since a join may settle its sums.
  return all.filter((each) => !asking.sent.has(each.id)).sort((a, b) => (b.kind === "join") - (a.kind === "join") || b.unlocks - a.unlocks);
}

async function showQuestion(step = 0) {
  const questions = openQuestions(), current = questions.findIndex((each) => each.id === asking.id);
  // A question that is half answered unlocks less, and moves down. The next is still taken from where it stood.
  if (step || current < 0) asking.at = ((current >= 0 ? current : asking.at < questions.length ? asking.at : 0) + step + questions.length) % (questions.length || 1);
  const question = questions[step || current < 0 ? asking.at : current];
  if (question?.id !== asking.id) Object.assign(asking, { id: question?.id, chosen: 0, keys: [], answered: new Set(), node: null });
  $("#left").textContent = questions.length ? `${count(questions.length)} left` : "none left";
  if ($("#questions").hidden) return;
  if (!question) return $("#question").replaceChildren(el("p", { className: "verdict" }, "No question is left."));
  const before = book.tables[book.tables.indexOf(question.entry) - 1];
  const [view, viewBefore] = await Promise.all([loadView(question.entry), question.kind === "join" && before && loadView(before)]);
  if (asking.id !== question.id) return;
  asking.node = view ? (question.kind === "meaning" ? meaningCard : questionCard)(question, view, viewBefore, questions.length) : el("p", {}, LACKS_A_PART);
  $("#question").replaceChildren(asking.node);
  if (!openDialog() && !document.activeElement.closest("#review-bar")) asking.node.focus({ preventScroll: true });
}

function questionCard(question, view, viewBefore, left) {
  const { entry, kind } = question, isOpen = (cell) => !asking.answered.has(placeOf(cell));
  const checkOf = (id) => checkOfCase(view, view.cases.find((each) => each.id === id));
  const isDoubtedAlone = (cell) => Boolean(cell.others || cell.cause === "notation");
  const suspects = question.cells.map((at) => view.cells[at]).filter(isOpen).sort((a, b) => (kind === "sum") * (isDoubtedAlone(b) - isDoubtedAlone(a)));
  const check = kind === "sum" ? checkOf(question.case) : null;
  // Any cell of a sum can be chosen, since the likeliest may all be right.
  const cells = [...suspects, ...(check?.cells.filter((cell) => isOpen(cell) && !suspects.includes(cell)) ?? [])];
  asking.chosen = Math.max(Math.min(asking.chosen, cells.length - 1), 0);
  const chosen = cells[asking.chosen], slipOf = (cell) => checkOf(question.cases[question.cells.indexOf(view.cells.indexOf(cell))]);
  const node = el("article", { className: "question", tabIndex: 0, question, view, viewBefore, findings: suspects, cells, chosen, candidates: [] });
  Object.assign(node, { check: kind === "slips" && chosen ? slipOf(chosen) : check, hasOneAnswer: ABOUT_ALL_CELLS.includes(kind) });
  const reason = kind === "join" ? `It was not joined: ${question.why}.` : kind === "slips" ? "" : chosen?.reason?.replace(/^In its (row|column), .*?, not \S+\. /, "").replace(/; if so, declare it.*/, ".").replace(/ The spec's checks are guessed.*/, "");
  const signs = kind === "notation" && question.is_of_a_sign ? [["all are positive", ""], ["all are negative", "-"]] : [];
  const offers = signs.map(([label, sign]) => candidate(node, label, cells.map((cell) => [cell, sign + cell.as_read.replace(/^-/, "")])));
  const figures = cells.slice(0, MOST_CROPS).map((cell) => (kind === "slips" ? slipFigure(slipOf(cell)) : figureOf(node, cell)));
  figures.forEach((figure, at) => {
    figure.classList.toggle("chosen", at === asking.chosen && cells.length > 1);
    figure.onclick = (event) => !event.target.closest("button") && chooseSuspect(at - asking.chosen);
  });
  node.append(
    placeOfQuestion(question, left),
    el("h2", {}, PROMPTS[kind]), el("p", {}, node.check && checkLine(node.check), ...offers),
    el("div", { className: `sides ${kind}` },
      el("div", {}, el("div", { className: "suspects" }, ...figures), cells.length > MOST_CROPS && el("p", {}, `And ${count(cells.length - MOST_CROPS)} more, which the table shows.`),
        el("p", { className: "muted" }, reason), cells.length > 1 && el("p", { className: "muted" }, el("kbd", {}, "←"), " ", el("kbd", {}, "→"), " or a click chooses a cell."),
        viewBefore && contextOf(viewBefore, null, [], [], true)),
      contextOf(view, chosen, suspects, node.check?.cells ?? [])));
  asking.onCard.forEach((add) => add(node));
  return node;
}

function placeOfQuestion({ entry, unlocks }, left) {
  const link = el("a", { href: `#table=${entry.key}` }, `${titleOfTable(entry).slice(0, 90)} · ${pagesOf(entry)}`);
  return el("p", { className: "muted" }, `${asking.at + 1} of ${count(left)} · `, link, unlocks > 0 ? ` · settles ${counted(unlocks, "cell")}` : "");
}

// The label or header in doubt, some of its numbers as they will be published, and the scan around them.
function meaningCard(question, view, _, left) {
  const numbers = question.cells.map((at) => view.cells[at]), subject = view.cells[question.subject], chosen = subject ?? numbers[0];
  const node = el("article", { className: "question", tabIndex: 0, question, view, findings: [], cells: [], chosen, subject, candidates: [] });
  const lineOf = (tag, texts) => el("tr", {}, ...texts.map((text) => el(tag, {}, text || "(none)")));
  const facts = el("table", { className: "facts" }, lineOf("th", ["Label", "Header", "Value"]), ...numbers.map((cell) => lineOf("td", [cell.labels, headsOf(cell), textOf(cell)])));
  const seen = subject && isScanned(subject) && cropOf([subject], { along: 0.6, across: 0.3, scale: 1.35, frames: [] });
  const more = question.unlocks - numbers.length;
  node.append(placeOfQuestion(question, left), el("h2", {}, PROMPTS.meaning), el("p", {}, question.why),
    el("div", { className: "sides meaning" },
      el("div", {}, seen && el("div", { className: "suspects" }, el("figure", { className: "suspect" }, seen, el("p", { className: "big" }, subject.text))),
        facts, more > 0 && el("p", { className: "muted" }, `And ${count(more)} more, which the table shows.`)),
      contextOf(view, chosen, subject ? [subject] : numbers, numbers)));
  asking.onCard.forEach((add) => add(node));
  return node;
}

// A button, and a digit, that gives some cells their values.
function candidate(node, label, values, name = label) {
  if (!asking.keys.includes(name) && asking.keys.length < KEYED_CANDIDATES) asking.keys.push(name);
  const digit = asking.keys.indexOf(name) + 1, button = el("button", { type: "button", className: "candidate", values }, digit > 0 && el("kbd", {}, digit), " ", ...[label].flat());
  node.candidates[digit] = digit ? button : undefined;
  return button;
}

// What readers see in it besides, and what its check suggests. For a sum, only values that would make it hold.
function candidatesFor(cell, node) {
  const turned = cell.cause === "notation" && cell.as_read ? [cell.as_read.startsWith("-") ? cell.as_read.slice(1) : `-${cell.as_read}`] : [];
  const seen = [...turned, ...(cell.others?.split(" ") ?? [])].filter((value) => value && (node.check?.holdsIf?.(cell, value) ?? value.length <= (cell.raw?.length ?? 0) + 2));
  const isNew = (value) => value && Number.isFinite(Number(value)) && Number(value) !== Number(cell.as_read || NaN), suggested = node.findings.includes(cell) && cell.cause !== "slip" ? cell.proposed : "";
  return node.question.kind === "notation" ? [] : [...new Set([...seen.slice(0, CANDIDATES_A_CELL), suggested].filter(isNew))];
}

function figureOf(node, cell) {
  const isSuspect = node.findings.includes(cell), differs = cell.raw && cell.as_read && Number(cell.raw.replace(/[ ,]/g, "")) !== Number(cell.as_read);
  const buttons = candidatesFor(cell, node).map((value) => candidate(node, differences(cell.as_read, value)[1], [[cell, value]], `${placeOf(cell)} ${value}`));
  const name = node.check && isInBody(cell) ? (node.check.isDown ? cell.labels : headsOf(cell)) ?? "" : meaningOf(cell);
  const seen = isScanned(cell) && cropOf([cell], { along: 0.6, across: 0.3, scale: 1.35, frames: [] });
  return el("figure", { className: isSuspect ? "suspect" : "" }, el("figcaption", { title: meaningOf(cell) }, isSuspect && node.cells.length > node.findings.length && "? ", name), seen,
    el("p", { className: "big" }, cell.as_read || cell.raw || "nothing"), differs && el("small", {}, `read as ${cell.raw}`), ...buttons);
}

// A row is shown as one strip of the scan, and a column as its cells side by side.
function slipFigure(check) {
  const scanned = check.cells.filter((cell) => isScanned(cell) && pageOf(cell) === pageOf(check.last)), tight = { along: 0.3, across: 0.1, frames: [] };
  const strips = (check.isDown ? scanned.map((cell) => [cell]) : [scanned]).filter((cells) => cells.length).map((cells) => cropOf(cells, tight));
  return el("figure", { className: "slip" }, el("figcaption", {}, (check.isDown ? headsOf(check.last) : check.last.labels) ?? ""), el("div", {}, ...strips), el("span", { className: "numbers" }, check.numbers));
}

// The table's scan or lines around the question, with its suspects framed and the other cells of its sum lit.
function contextOf(view, chosen, suspects, lit, isAtItsEnd) {
  const body = view.cells.filter((cell) => isInBody(cell) && cell.source), first = chosen ?? (isAtItsEnd ? body.at(-1) : body[0]);
  const onPage = (cells) => cells.filter((cell) => pageOf(cell) === pageOf(first)), marked = onPage([...new Set([...lit, ...suspects])]);
  const frameOf = (cell) => ({ className: `${suspects.includes(cell) ? "framed" : "lit"} ${cell === chosen ? "chosen" : ""}` });
  const pane = el("div", { className: "context" });
  if (isScanned(first)) {
    const isNear = (cell) => (isInBody(cell) ? !isInBody(first) || Math.abs(cell.row - first.row) <= NEAR_ROWS : (first.row ?? 0) - onPage(body)[0].row <= NEAR_ROWS);
    const near = onPage(view.cells).filter((cell) => hasBox(cell) && (isNear(cell) || lit.includes(cell)));
    pane.append(cropOf(near, { along: 2, across: 2.5, frames: marked.filter(hasBox).map((cell) => [cell, frameOf(cell)]) }));
    loadPage(first).then(() => requestAnimationFrame(() => (pane.scrollTop = (pane.querySelector(".chosen")?.offsetTop ?? 0) - pane.clientHeight / 2)));
  } else if (view.lines) {
    const lines = groupedBy((marked.length ? marked : onPage(body)).filter((cell) => cell.line_id !== undefined), (cell) => cell.line_id);
    pane.append(el("pre", {}, ...[...lines].slice(0, MOST_CROPS).flatMap(([at, own]) => [lineWith(view.lines[at], marked.length ? own : [], frameOf), "\n"])));
  }
  return pane;
}

function chooseSuspect(step) {
  asking.chosen += step;
  showQuestion();
}

const QUESTION_KEYS = {
  j: () => showQuestion(1), k: () => showQuestion(-1), ArrowRight: () => chooseSuspect(1), ArrowLeft: () => chooseSuspect(-1),
  o: () => asking.node?.view && openTable(asking.node.view.entry.key, asking.node.chosen),
};
book.onChange.push(() => showQuestion());
