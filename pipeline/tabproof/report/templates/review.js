// Deciding cells. It wakes only when `tabproof review` serves the page.
const ACTIONS = {
  a: ["accept", "accept", "The proposed value is right."],
  p: ["keep", "keep as printed", "The page is right as it was read."],
  m: ["misprint", "misprint", "The page itself is wrong."],
  v: ["set", "type a value", "The value was typed in review."],
  n: ["note", "note"],
  u: ["undo", "undo"],
};
const CHOSEN = "The value was chosen in review.", MENDED = "Mended in review.";
const saved = { all: [], byAddress: new Map(), byPage: new Map(), run: null }; // the decisions, as the server last gave them
let queue = Promise.resolve(); // changes are sent one after another
const undoable = []; // for each key pressed: the changes that it made, and the question that it answered

const isOnACell = (decision) => Object.values(ACTIONS).some(([action]) => action === decision.action);
const cellKey = (table, address, column) => JSON.stringify([table, Object.entries(address).sort(), column]);
const keyOf = (cell) => (cell.key ??= cellKey(cell.table, keysOf(cell), cell.column));
const cellsOf = (node) => [...new Map((node?.findings ?? []).filter((each) => each.address).map((each) => [keyOf(each), each])).values()];
const isAnchored = (cell) => (cell.view ? cell.is_anchored : cell.read !== undefined);
const anchorOf = (cell) => ({ source: cell.source, page: cell.page, ...(hasBox(cell) ? { box: boxOf(cell) } : { line: cell.line, across: cell.across }), text: cell.read || cell.text });

function savedFor(cell) {
  const isThere = ({ at }) => (at.box ? holdsMiddle(at.box, cell) : at.line === cell.line && at.across === cell.across);
  return saved.byAddress.get(keyOf(cell)) ?? saved.byPage.get(pageOf(cell))?.find(isThere) ?? null;
}

function showDecision(node) {
  const cells = cellsOf(node), decisions = cells.map(savedFor).filter(Boolean), [first] = decisions;
  const text = cells.length > 1 ? `${count(decisions.length)} of ${count(cells.length)} saved.` : `Saved: ${[first?.action, first?.value].join(" ").trim()}. ${first?.reason}`;
  node.querySelector(":scope > .actions .decision")?.replaceChildren(first ? text : "");
}

function showDecided() {
  for (const cell of viewer.cells) for (const node of cell.address ? [cell.tint, cell.entry] : []) node?.classList.toggle("decided", Boolean(savedFor(cell) || cell.decided));
}

async function exchange(options, answered) {
  const response = await fetch("decisions", options), answer = await response.json();
  asking.sent.delete(answered);
  if (answer.decisions) takeState(answer);
  if (answer.unfit) tell(answer.unfit);
  if (!response.ok) throw new Error(answer.error);
}

function takeState({ decisions, run, order, changed }) {
  if ((saved.run ??= run) !== run) return location.reload(); // the pipeline has run since
  const isNews = JSON.stringify(decisions) !== JSON.stringify(saved.all), onCells = decisions.filter(isOnACell);
  saved.all = decisions;
  saved.byAddress = new Map(onCells.filter((each) => each.address).toReversed().map((each) => [cellKey(each.table, each.address, each.column), each]));
  saved.byPage = groupedBy(onCells.filter((each) => each.at), (each) => pageOf(each.at));
  document.querySelectorAll(".actions").forEach((actions) => showDecision(actions.parentNode));
  showDecided();
  if (!order || !(isNews || changed.length !== book.tables.filter((entry) => entry.view !== entry.key).length)) return;
  const entries = new Map([...data.tables, ...changed].map((entry) => [entry.key, entry]));
  book.tables = order.map((key) => entries.get(key)).filter(Boolean);
  book.onChange.forEach((show) => show());
}

// `changesOf` is asked when it is their turn. All are saved or none: the server refuses what another tab has changed
// since, and what would stop the next run.
function save(changesOf, { isUndo, answered } = {}) {
  const question = tab === "questions" && !openDialog() ? asking.id : null;
  if (answered) asking.sent.add(answered), showQuestion();
  document.body.dataset.saving = Number(document.body.dataset.saving ?? 0) + 1;
  queue = queue.then(async () => {
    const changes = changesOf().filter((each) => each.before || each.after);
    if (!changes.length) return asking.sent.delete(answered);
    await exchange({ method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(changes.map(({ before, after }) => ({ before, after }))) }, answered);
    if (isUndo) return tell("Undone.");
    // The server has completed the anchors. Mends are the last in the file.
    const mends = changes.filter((each) => !each.cell), added = saved.all.filter((each) => !isOnACell(each)).slice(-mends.length);
    undoable.push({ question, changes: changes.map((each) => (each.cell ? each : { after: added[mends.indexOf(each)] })) });
    if (!question) tell(`Saved${mends.length ? "" : ` for ${counted(changes.length, "cell")}`}. Run the pipeline again to publish.`);
  }).catch((error) => {
    asking.sent.delete(answered);
    asking.answered.clear();
    showQuestion();
    tell(`Not saved: ${error.message}`);
  }).finally(() => document.body.dataset.saving--);
}

const mendAt = (cell, action, more) => ({ after: { at: anchorOf(cell), action, ...more, reason: MENDED } });

// What a key means for one cell. A head, a label and what was typed before are not decided, but mended.
function changeOf(cell, action, value, reason) {
  const head = cell.view && headHolding(cell), isText = cell.view?.is_stored && (cell.is_typed || cell.role === "label");
  const typed = value ?? (action === "accept" || action === "misprint" ? cell.proposed : "");
  if (head && action !== "note") return mendOfHead(head, typed ? head.text.replace(cell.raw, typed) : head.text);
  if (isText && typed && Number(typed) !== Number(cell.published)) return mendAt(cell, cell.role === "label" ? "label" : "cell", { text: typed });
  // An earlier answer may have brought the proposal about, so where cells check each other the value is written out.
  if (cell.cases?.length && isFault(cell) && typed && Number(typed) !== Number(cell.as_read || NaN)) [action, value] = [action === "misprint" ? action : "set", typed];
  const before = savedFor(cell), { table, column, raw } = cell;
  // A note on a decided cell becomes the decision's reason, and an earlier note stays as the reason of a decision.
  if (action === "note" && before) return { cell, before, after: { ...before, reason } };
  const place = before ? { table: before.table, address: before.address, column: before.column, at: before.at } : isAnchored(cell) ? { at: anchorOf(cell) } : { table, address: keysOf(cell), column };
  return { cell, before, after: { ...place, raw, action, value, reason: before?.action === "note" ? before.reason : reason } };
}

// `values` are pairs of a cell and its value, if it is given one.
function decide(node, values, action, reason) {
  const cells = values.map(([cell]) => cell), { question } = node;
  const endsQuestion = question && action !== "note" && (question.kind === "sum" || node.findings.every((cell) => cells.includes(cell)));
  const changesOf = () => [...new Map(values.map(([cell, value]) => changeOf(cell, action, value, reason)).map((each, at) => [each.cell ? at : JSON.stringify(each), each])).values()];
  if (question && action !== "note") cells.forEach((cell) => asking.answered.add(placeOf(cell)));
  save(changesOf, { answered: endsQuestion && question.id });
  if (question) return endsQuestion || showQuestion();
  (node.closest("#table-view") ? $("#table-grid") : node).focus();
  if (action !== "note" && node.matches("main article")) move(1);
}

function ask(node, label, answered, text = "", mayBeEmpty = false) {
  node.querySelector("input")?.remove();
  const input = el("input", { placeholder: `${label}, then Enter`, ariaLabel: label, value: text });
  input.onkeydown = (event) => {
    if (event.key !== "Enter" && event.key !== "Escape") return;
    event.preventDefault();
    event.stopPropagation();
    input.remove();
    (openDialog() === $("#table-view") ? $("#table-grid") : node).focus();
    if (event.key === "Enter" && (mayBeEmpty || input.value.trim())) answered(input.value.trim());
  };
  input.onkeyup = (event) => event.preventDefault(); // or a space would fold the group
  (node.querySelector(":scope > .actions") ?? node).append(input);
  input.focus();
  input.select();
}

// The last change to the chosen cells, or else the last of all.
function undo(node) {
  save(() => {
    const own = node?.question ? [] : cellsOf(node).filter(savedFor), keys = new Set(own.map(keyOf));
    const isInTable = openDialog() === $("#table-view"), isMeant = ({ changes }) => changes.some((each) => (each.cell ? keys.has(keyOf(each.cell)) : isInTable));
    const at = undoable.findLastIndex((each) => !own.length || isMeant(each));
    if (at < 0 && own.length !== 1) return tell("Nothing was decided here since the page was opened."), [];
    const { changes, question } = at >= 0 ? undoable.splice(at, 1)[0] : { changes: [{ cell: own[0], before: null }] };
    if (question) Object.assign(asking, { id: question, chosen: 0, keys: [], answered: new Set() });
    return changes.map(({ cell, before, after }) => (cell ? { before: savedFor(cell), after: before } : { before: after }));
  }, { isUndo: true });
}

function act(node, key) {
  const [action, , reason] = ACTIONS[key];
  const chosen = node?.question && node.chosen, isForOne = action === "set" || (!node?.hasOneAnswer && action !== "keep");
  const cells = chosen && isForOne ? [chosen] : cellsOf(node), alike = (some, value) => some.map((cell) => [cell, value]);
  const hasValue = (cell) => (action === "keep" ? cell.as_read || (cell.view && headHolding(cell)) : cell.proposed || (cell.published && (action === "accept" || cell.status !== "doubtful")));
  if (action === "undo") undo(node);
  else if (!cells.length) tell("Choose a number first.");
  else if (action === "note") ask(node, "A note", (text) => decide(node, alike(cells), action, text));
  else if (cells.length > 1 && action === "set") tell("A value is typed for one cell at a time.");
  else if (cells.length > 1) cells.some(hasValue) ? decide(node, alike(cells.filter(hasValue)), action, reason) : tell("That would leave these cells without a number.");
  else if (action === "set" || (action === "misprint" && !hasValue(cells[0]))) ask(node, "The right value", (text) => decide(node, alike(cells, text), action, reason));
  else decide(node, alike(cells), action, reason);
}

function withActions(node) {
  const size = cellsOf(node).length;
  if (!size) return;
  const offered = Object.entries(ACTIONS).filter(([, [action]]) => size === 1 || action !== "set");
  const buttons = offered.map(([key, [, label]]) => keyButton(key, label, () => act(node, key)));
  node.append(el("span", { className: "actions" }, size > 1 && `All ${count(size)}:`, ...buttons, el("span", { className: "decision" })));
  showDecision(node);
}

// For each key that answers a question: its label, and what it does.
function answersTo(node) {
  const { question, view, viewBefore, check, findings, chosen } = node, [first] = view.rows[0];
  const answer = (...changes) => save(() => changes, { answered: question.id }), byKey = (key, label) => [key, [label, () => act(node, key)]];
  const ofJoin = [["y", ["yes, join them", () => answer(mendAt(first, "join tables", { to: anchorOf(viewBefore.rows.at(-1)[0]), direction: /no labels/.test(question.why) ? "across" : undefined }))]],
    ["p", ["no, it is a table of its own", () => answer(mendAt(first, "split table"))]]];
  const { subject } = node, typed = (text) => answer(subject.role === "head" ? mendOfHead(subject, text) : mendAt(subject, "label", { text }));
  const ofMeaning = [["y", ["yes, they are right", () => answer(mendAt(view.cells[question.cells[0]], "confirm meaning", { doubt: question.doubt }))]],
    subject && ["e", ["type the right text", () => ask(node, "What the page prints", typed, subject.text)]]];
  const ofCells = [byKey("p", findings.length > 1 ? "all as read" : "as read"), byKey("v", "type the value"),
    question.kind === "check" && byKey("a", "the check is right"), byKey("m", "misprint"), byKey("n", "note"),
    view.is_stored && chosen && isInBody(chosen) && ["b", ["no number there", () => (asking.answered.add(placeOf(chosen)), save(() => [mendAt(chosen, "cell", { text: "" })]))]],
    view.is_stored && !view.has_counted_columns && chosen && isInBody(chosen) && !check && ["B", ["no column there", () => (asking.answered.clear(), save(() => [mendAt(chosen, "no column")]))]]];
  const rulable = check ?? (chosen && ["check", "systematic"].includes(question.kind) && checksOf(chosen).find((each) => !each.holds));
  return new Map([...({ join: ofJoin, meaning: ofMeaning }[question.kind] ?? ofCells),
    rulable && mayBeRuled(view, rulable, "reject") && ["d", ["not the book's check", () => answer(ruling(rulable, "reject"))]],
    view.is_stored && ["x", ["no table", () => answer(mendAt(first, "no table"))]],
    ["o", ["open the table", QUESTION_KEYS.o]], ["j", ["later", QUESTION_KEYS.j]], byKey("u", "undo")].filter(Boolean));
}

function withAnswers(node) {
  node.answers = answersTo(node);
  for (const button of node.querySelectorAll(".candidate")) button.onclick = () => decide(node, button.values, "set", CHOSEN);
  node.querySelector(".sides").before(el("span", { className: "actions" }, ...[...node.answers].map(([key, [label, answer]]) => keyButton(key, label, answer))));
}

function takeKey(key) {
  if (!openDialog() && tab === "questions") {
    const { node } = asking, answer = node?.answers?.get(key)?.[1] ?? (key === "u" && (() => undo())), button = /^[1-9]$/.test(key) && node?.candidates?.[key];
    return answer ? (answer(), true) : button ? (button.click(), true) : false;
  }
  if (!(key in ACTIONS) || (!openDialog() && tab === "contents" && key !== "u")) return false;
  act(openDialog() === $("#table-view") ? $("#table-cell > article") : focused(), key);
  return true;
}

async function startReview() {
  document.body.dataset.saving = 1; // decisions that are newer than the report are checked first
  await exchange().finally(() => document.body.dataset.saving--);
  onCard.push(withActions);
  asking.onCard.push(withAnswers);
  table.onChoice.push(withMends);
  keyTakers.push(takeMendKey, takeKey);
  document.querySelectorAll(".read-only").forEach((node) => node.remove());
  $("#keys").replaceChildren(...[["j", "next"], ["k", "previous"], ...Object.entries(ACTIONS).map(([key, [, label]]) => [key, label]), ["/", "search"]]
    .flatMap(([key, label]) => [el("kbd", {}, key), ` ${label}\u2003`]));
  addEventListener("focus", () => (queue = queue.then(() => exchange()).catch(() => {})));
  follow();
  document.body.dataset.reviewing = "yes";
}

if (location.protocol === "http:" && ["127.0.0.1", "localhost"].includes(location.hostname))
  startReview().catch((error) => error instanceof SyntaxError || tell(error.message));
