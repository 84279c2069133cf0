// Mending a table from its view. Each mend is a decision; the server checks the table again, and sends it back.
const CONFIRMABLE = ["formula", "sum", "mean", "whole", "difference", "ratio"], REJECTABLE = [...CONFIRMABLE, "curve", "copy"];
let menu = null; // the one that is open: for each key, its label and what it does

const mend = (...changes) => save(() => changes);
const firstInRow = (slot) => table.lines[slot.tier]?.find((each) => !each.isBlank);
const firstInColumn = (view, col) => view.cells.find((cell) => isInBody(cell) && cell.col === col && cell.role !== "group") ?? view.cells.find((cell) => isInBody(cell) && cell.col === col);
const firstUnder = (head) => Array.from({ length: head.span }, (_, at) => firstInColumn(head.view, head.col + at)).find(Boolean);
const mendOfHead = (head, text) => mendAt(firstUnder(head), "head", { raw: head.text, text });
const askText = (label, text, answered) => ask($("#table-mends"), label, answered, text, true);

function mayBeRuled(view, check, action) {
  const isOffered = action === "reject" ? REJECTABLE.includes(check.kind) : CONFIRMABLE.includes(check.kind) && !check.declared;
  return view.is_drafted && isOffered && !check.last.isElsewhere && isInBody(check.last);
}

function ruling(check, action) {
  const direction = check.isDown === undefined || ["formula", "difference"].includes(check.kind) ? undefined : check.isDown ? "down" : "across";
  return { after: { at: anchorOf(check.last), action, relation: check.kind, direction, reason: action === "reject" ? "It is not the book's." : "It is the book's own." } };
}

function edit() {
  const { at, view } = table, inColumn = firstInColumn(view, at.col);
  if (at.role === "head" && (at.isBlank || table.from !== at)) return addHead();
  if (!(at.role === "head" ? firstUnder(at) : inColumn)) return tell("No cell stands in this column, so there is nothing to anchor that to.");
  if (at.role === "head") return askText("The head, or nothing to remove it", at.text, (text) => mend(mendOfHead(at, text)));
  if (at.isBlank) return askText("What is printed here", "", (text) => text && mend(mendAt(firstInRow(at), inColumn.role === "label" ? "label" : "cell", { under: anchorOf(inColumn), text })));
  askText("What is printed here, or nothing to blank it", at.text, (text) => mend(mendAt(at, at.role === "value" ? "cell" : "label", { text })));
}

function addHead() {
  const { at, from, view } = table, [left, right] = [at, from].sort((a, b) => a.col - b.col);
  const [first, last] = [left.col, right.col + right.span - 1].map((col) => firstInColumn(view, col));
  if (!first || !last) return tell("No cell stands in this column, so there is nothing to anchor a head to.");
  askText(first === last ? "A head over this column" : "A head over these columns", "", (text) => text && mend(mendAt(first, "head", { to: first === last ? undefined : anchorOf(last), text })));
}

function rowMenu() {
  const { at, from } = table, own = firstInRow(at), simply = (action) => () => mend(mendAt(own, action));
  if (at.role === "head") return [own && ["d", "these heads are a row of data", () => mend(mendAt(firstUnder(own), "data row", { raw: own.text }))]];
  const below = firstInRow({ tier: at.tier + 1 }), other = from.tier !== at.tier && from.role !== "head" && firstInRow(from);
  return [["h", "it holds heads", simply("head row")], ["g", "it names a group", simply("group row")], table.view.is_drafted && ["t", "it is a total", simply("total row")],
    ["d", "it is plain data", simply("data row")], ["n", other ? "these are not data" : "it is not data", () => mend(mendAt(own, "not data", { to: other ? anchorOf(other) : undefined }))],
    below && ["j", "join it with the next", () => mend(mendAt(own, "join rows", { to: anchorOf(below) }))],
    ["s", "split it in two", () => askText("The label of the lower row", "", (text) => mend(mendAt(own, "split row", { text: text || undefined })))],
    ["a", "add a row below", () => askText("The first cell of the new row", "", (text) => text && mend(mendAt(own, "add row", { text })))]];
}

// A spec that counts a table's columns would name the wrong ones once they had moved.
function columnMenu() {
  const { at, view } = table, own = firstInColumn(view, at.col), mayMove = own && !view.has_counted_columns;
  const next = view.cells.filter((cell) => isInBody(cell) && cell.col > at.col).sort((a, b) => a.col - b.col)[0];
  return [["h", "add a head over the chosen columns", addHead], mayMove && ["s", "split it in two", () => mend(mendAt(own, "split column"))],
    mayMove && next && ["j", "join it with the next", () => mend(mendAt(own, "join columns", { to: anchorOf(next) }))],
    mayMove && ["n", "it is no column of the table", () => mend(mendAt(own, "no column"))]];
}

function tableMenu() {
  const { at, view } = table, [first] = view.rows[0], before = book.tables.slice(0, book.tables.indexOf(tableWithKey(view.entry.key))).findLast((entry) => !entry.is_no_table);
  const join = (direction) => async () => mend(mendAt(first, "join tables", { to: anchorOf((await loadView(before)).rows.at(-1)[0]), direction }));
  const inColumn = firstInColumn(view, at.col);
  return [before && ["j", "join it under the table before", join()], before && ["b", "join it beside the table before", join("across")],
    at.role !== "head" && ["s", "a new table begins at this row", () => mend(mendAt(firstInRow(at), "split table"))],
    at.col > 0 && inColumn && !view.has_counted_columns && ["c", "a new table begins at this column", () => mend(mendAt(inColumn, "split table", { direction: "across" }))],
    ["n", "it is no table", () => mend(mendAt(first, "no table"))]];
}

// Those that are anchored on the table's pages, the newest first.
function undoMenu() {
  const pages = new Set(table.view.entry.pages.map(([source, page]) => pageOf({ source, page })));
  const own = saved.all.filter((each) => !isOnACell(each) && pages.has(pageOf(each.at))).toReversed();
  const label = (each) => [each.action, each.relation, each.doubt && `(${each.doubt})`, each.text && `“${each.text}”`, `at ${each.at.text}`].filter(Boolean).join(" ");
  return own.map((each, at) => [at < KEYED_CANDIDATES ? String(at + 1) : "", `undo ${label(each)}`, () => save(() => [{ before: each }], { isUndo: true })]);
}

function mendKeys() {
  const { view } = table, check = table.checks[table.check], opening = (items) => () => ((menu = items().filter(Boolean)), withMends());
  if (!view.is_stored) return [];
  return [["e", "edit", edit], ["t", "title", () => askText("The title", view.entry.title, (text) => mend(mendAt(view.rows[0][0], "title", { text })))],
    ["r", "row…", opening(rowMenu)], ["c", "column…", opening(columnMenu)], ["x", "table…", opening(tableMenu)],
    check && mayBeRuled(view, check, "confirm") && ["y", `confirm check ${table.check + 1}`, () => mend(ruling(check, "confirm"))],
    check && mayBeRuled(view, check, "reject") && ["d", `reject check ${table.check + 1}`, () => mend(ruling(check, "reject"))],
    ["u", "undo", () => act($("#table-cell > article"), "u")], undoMenu().length > 0 && ["z", "earlier mends…", opening(undoMenu)]].filter(Boolean);
}

function withMends(newlyChosen) {
  if (newlyChosen) menu = null;
  const items = menu ? [...menu, ["Esc", "back", () => {}]] : mendKeys(), input = $("#table-mends input");
  $("#table-mends").querySelectorAll("button").forEach((button) => button.remove());
  $("#table-mends").prepend(...items.map(([key, label, action]) => keyButton(key, label, () => takeItem(action))));
  if (!input && !$("#table-view").contains(document.activeElement)) $("#table-grid").focus();
}

function takeItem(action) {
  menu = null;
  withMends();
  action();
}

function takeMendKey(key) {
  if (openDialog() !== $("#table-view") || !table.at || key === "Shift" || key === "Tab" || key === "Enter") return false;
  const item = (menu ?? mendKeys()).find(([own]) => own === key), wasOpen = Boolean(menu);
  if (item || wasOpen) takeItem(item?.[2] ?? (() => {}));
  return Boolean(item) || wasOpen;
}
