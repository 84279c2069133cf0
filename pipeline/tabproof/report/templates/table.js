// One table: its scans beside the table as it is understood, and under them the chosen cell with its checks.
const ROWS_AT_ONCE = 200, INDENT = 1.2, TABLE_MARGINS = [2, 5, 2]; // in ems; and in lines: beside, above and below
const table = { view: null, lines: [], drawn: 0, at: null, from: null, checks: [], check: 0, lit: [], zoom: 1, onChoice: [] };
const isFault = (cell) => cell.status && !["verified", "unchecked"].includes(cell.status) && !cell.decided;

async function openTable(key, wanted) {
  const entry = tableWithKey(key), view = entry && (await loadView(entry));
  if (!view) return entry && tell(LACKS_A_PART);
  const isSame = $("#table-view").open && table.view.entry.key === key, before = isSame && table.at, scrolledIn = (pane) => [pane.scrollLeft, pane.scrollTop];
  const scrolled = { scan: scrolledIn($("#table-scan")), grid: scrolledIn($("#table-grid")) };
  Object.assign(table, { view, lines: linesOf(view), drawn: 0, at: null, from: null, lit: [], zoom: isSame ? table.zoom : 1 });
  if (!$("#table-view").open) $("#table-view").showModal();
  $("#table-title").replaceChildren(el("b", {}, titleOfTable(entry)), el("small", {}, ` ${pagesOf(entry)} · ${entry.name || "not published"}`));
  const notes = [...view.notes.map((note) => el("p", { className: "warning" }, note.reason)), ...view.printed_notes.map((note) => el("p", { className: "muted" }, note))];
  $("#table-grid").replaceChildren(el("table", { role: "grid" }, el("thead"), el("tbody")), ...notes);
  drawLines(ROWS_AT_ONCE);
  const firstScan = drawScans(view);
  $("#table-grid").scrollTo(...(isSame ? scrolled.grid : [0, 0]));
  const first = wanted ?? (!before && (view.cells.find((cell) => isInBody(cell) && isFault(cell)) ?? view.cells.find((cell) => isInBody(cell) && cell.status)));
  const slot = first && table.lines.flat().find((each) => each === first || each === headHolding(first));
  chooseSlot(slot || slotAt(Math.min(before?.tier ?? 0, table.lines.length - 1), Math.min(before?.col ?? 0, entry.size[1] - 1)));
  if (!document.activeElement.closest("#review-bar")) $("#table-grid").focus();
  await firstScan;
  if (isSame) $("#table-scan").scrollTo(...scrolled.scan);
}

// The lines of the grid from the top, each with a slot for every place: a cell, or a blank. `tier` is a slot's line.
function linesOf(view) {
  const levels = [...groupedBy(view.heads, (head) => head.row).values()], width = view.entry.size[1];
  const heads = levels.length || !view.is_stored ? levels : [[]];
  return [...heads, ...view.rows].map((cells, tier) => {
    const slots = [], blank = { view, isBlank: true, span: 1, cases: [], role: tier < heads.length ? "head" : "value", row: cells[0]?.row, labels: cells[0]?.labels };
    const byColumn = new Map(cells.map((cell) => [cell.col, cell]));
    for (let col = 0; col < width; col += slots.at(-1).span) {
      const slot = byColumn.get(col) ?? { ...blank, col }, next = cells.find((cell) => cell.col > col)?.col ?? width;
      slot.span = slot.role === "group" ? next - col : Math.max(Math.min(slot.span, next - col), 1);
      slots.push(Object.assign(slot, { tier }));
    }
    return slots;
  });
}

const slotAt = (tier, col) => table.lines[tier]?.find((slot) => slot.col <= col && col < slot.col + slot.span);

function drawLines(end) {
  const groups = (table.view.groups ??= new Set(table.view.cells.filter((cell) => cell.role === "group").map((cell) => cell.labels?.split(PARTED_BY).at(-1))));
  for (const slots of table.lines.slice(table.drawn, end)) {
    const cells = slots.filter((slot) => !slot.isBlank), stubs = cells.filter((cell) => cell.role === "label" || cell.role === "group");
    const above = cells[0]?.labels?.split(PARTED_BY).slice(0, -1) ?? [];
    const depth = stubs[0]?.col === 0 && stubs.length === 1 ? above.length : above.filter((name) => groups.has(name)).length;
    const isTotal = cells.some((cell) => cell.is_total || cell.mark === "total");
    const line = el("tr", { className: [isTotal && "total", cells[0]?.role === "not data" && "not-data"].filter(Boolean).join(" ") }, ...slots.map(entryOfSlot));
    if (stubs.length && depth) stubs[0].entry.style.paddingLeft = `${(depth + 0.5) * INDENT}em`;
    $(`#table-grid ${slots[0].role === "head" ? "thead" : "tbody"}`).append(line);
  }
  table.drawn = Math.max(table.drawn, Math.min(end, table.lines.length));
}

function entryOfSlot(slot) {
  const kinds = [slot.status, slot.role.replace(" ", "-"), (slot.is_unsure || slot.meaning_reason) && "unsure", (slot.decided || slot.is_typed) && "decided", slot.isBlank && "blank"];
  const title = [slot.status, slot.meaning_reason, slot.is_unsure && "read with low confidence", slot.raw && slot.raw !== textOf(slot) && `read as ${slot.raw}`].filter(Boolean).join(", ");
  const properties = { className: kinds.filter(Boolean).join(" "), colSpan: slot.span, title, onpointerdown: (event) => chooseSlot(slot, event.shiftKey),
    onpointerenter: (event) => event.buttons === 1 && table.at !== slot && chooseSlot(slot, true) };
  return (slot.entry = el(slot.role === "head" ? "th" : "td", properties, textOf(slot)));
}

// Each page's part of the table: the first at once, and the others when they come near.
async function drawScans(view) {
  const pages = [...groupedBy(view.cells.filter((cell) => cell.source), pageOf)].sort(([, a], [, b]) => (a.find(isInBody)?.row ?? 0) - (b.find(isInBody)?.row ?? 0));
  view.panes = new Map(pages.map(([name, cells]) => {
    const pane = el("figure", { className: "waiting" }, el("figcaption", {}, name));
    pane.ready = () => (pane.filled ??= fillPane(pane, view, cells));
    return [name, whenSeen(pane, pane.ready)];
  }));
  $("#table-scan").replaceChildren(...view.panes.values());
  zoomTable(1);
  await view.panes.values().next().value?.ready();
}

async function fillPane(pane, view, cells) {
  const page = await loadPage(cells[0]), boxed = cells.filter(hasBox);
  const frameOf = (cell) => ({ className: cell.status ?? "other", title: textOf(cell), cell, onclick: (event) => chooseSlot(headHolding(cell) ?? cell, event.shiftKey) });
  if (page && boxed.length) pane.append(cutout(page, areaOf(page, boxed, ...TABLE_MARGINS), boxed.map((cell) => [cell, frameOf(cell)])));
  else if (!view.lines) pane.append(el("p", {}, LACKS_A_PART));
  else {
    const lines = [...groupedBy(cells.filter((cell) => cell.line_id !== undefined), (cell) => cell.line_id)].sort(([a], [b]) => a - b);
    pane.append(el("pre", {}, ...lines.flatMap(([at, own]) => [lineWith(view.lines[at], own, frameOf), "\n"])));
  }
  for (const node of pane.querySelectorAll("i, mark")) node.cell.tint = node;
  pane.className = "";
  if (view === table.view && table.at) light();
}

function zoomTable(factor) {
  table.zoom = factor ? Math.min(Math.max(table.zoom * factor, 0.3), MOST_ZOOM) : 1;
  $("#table-scan").style.setProperty("--zoom", table.zoom);
  table.at?.tint?.scrollIntoView({ block: "center", inline: "center" });
}

// With Shift, all places between the one chosen before and this one.
function chosenSlots() {
  const { at, from } = table, [top, bottom] = [at.tier, from.tier].sort((a, b) => a - b), [left, right] = [at.col, from.col].sort((a, b) => a - b);
  return table.lines.slice(top, bottom + 1).flat().filter((slot) => slot.col <= right && left < slot.col + slot.span);
}

function chooseSlot(slot, isRange) {
  if (slot?.tier === undefined) return;
  Object.assign(table, { at: slot, from: isRange ? table.from : slot });
  table.checks = table.from === slot && slot.status ? checksOf(slot) : [];
  table.check = Math.max(table.checks.findIndex((check) => !check.holds), 0);
  drawLines(slot.tier + ROWS_AT_ONCE / 2);
  showChosen();
  slot.entry.scrollIntoView({ block: "nearest", inline: "nearest" });
  table.view.panes.get(pageOf(slot))?.ready().then(() => table.at === slot && slot.tint?.scrollIntoView({ block: "nearest", inline: "nearest" }));
}

// The chosen places, and the cells of the chosen check, on both sides.
function light() {
  const nodesOf = (cells) => cells.flatMap((cell) => [cell.entry, cell.tint]).filter(Boolean);
  table.lit.forEach((node) => node.classList.remove("chosen", "lit"));
  const [chosen, lit] = [nodesOf(chosenSlots()), nodesOf(table.checks[table.check]?.cells ?? [])];
  chosen.forEach((node) => node.classList.add("chosen"));
  lit.forEach((node) => node.classList.add("lit"));
  table.lit = [...chosen, ...lit];
}

function marginOf(cell) {
  if (cell.margin === undefined) return cell.checks ? "none: no check that holds bounds it" : "none: it has no check";
  return cell.margin ? `± ${shortNumber(cell.margin)}` : "0: every digit is checked";
}

function showChosen() {
  const { at } = table, numbers = chosenSlots().filter((slot) => slot.address);
  const read = at.raw ?? at.read, isOne = table.from === at;
  const facts = !isOne ? [["chosen", counted(numbers.length, "number")]] : [
    ["labels", isInBody(at) && (at.labels || "none")], ["headers", isInBody(at) && (headsOf(at) || "none")],
    ["column", at.column && !table.view.is_drafted && table.view.is_stored && `${at.column} of ${at.table}`],
    ["read as", read && read !== textOf(at) && read], ["margin", at.status && marginOf(at)], ["meaning", at.meaning_reason]];
  const kind = at.status ? el("span", { className: `status ${at.status}` }, at.status) : el("span", { className: "muted" }, at.isBlank ? "A blank place" : at.role === "value" ? "No number" : at.role);
  const lines = table.checks.map((check, number) => el("button", { type: "button", ariaPressed: number === table.check, onclick: () => chooseCheck(number) }, el("kbd", {}, number + 1), " ", checkLine(check)));
  const node = el("article", { findings: numbers },
    el("div", {}, isOne && el("p", {}, el("b", { className: "big" }, textOf(at)), " ", kind, at.is_unsure && " · read with low confidence"),
      el("dl", {}, ...facts.filter(([, text]) => text).flatMap(([name, text]) => [el("dt", {}, name), el("dd", {}, text)]))),
    el("div", { className: "checks" }, ...lines, isOne && el("p", {}, at.reason)));
  $("#table-cell").replaceChildren(finished(node));
  light();
  table.onChoice.forEach((add) => add(node));
}

const chooseCheck = (number) => table.checks[number] && ((table.check = number), showChosen());

function moveInTable(down, across, isRange) {
  const { tier, col, span } = table.at;
  chooseSlot(slotAt(Math.min(Math.max(tier + down, 0), table.lines.length - 1), across > 0 ? col + span : col + across), isRange);
}

function moveToFault(step) {
  const stops = table.lines.flat().filter((slot) => slot === table.at || isFault(slot));
  chooseSlot(stops[stops.indexOf(table.at) + step]);
}

function turnTable(step) {
  const tables = listedTables(), next = tables[tables.findIndex((entry) => entry.key === table.view.entry.key) + step];
  if (next) location.replace(`#table=${next.key}`);
}

function downloadTable() {
  const { name, title, key } = table.view.entry, isShared = book.tables.some((entry) => entry.name === name && entry.key !== key);
  const stem = [data.name, name, isShared && `${title.slice(-60)} ${book.tables.findIndex((entry) => entry.key === key) + 1}`].filter(Boolean).join(" ");
  const url = URL.createObjectURL(new Blob(["\ufeff", delimited(table.view, ",", true)], { type: "text/csv" })); // Excel needs the mark to see UTF-8
  el("a", { href: url, download: `${stem.replace(/[^\p{L}\p{N}]+/gu, "_")}.csv` }).click();
  setTimeout(() => URL.revokeObjectURL(url), 60000);
}

const copyTable = () => navigator.clipboard.writeText(delimited(table.view, "\t")).then(() => tell("The table is copied."), () => tell("The browser does not allow copying here. Download the table instead."));

const TABLE_KEYS = {
  ArrowUp: (isRange) => moveInTable(-1, 0, isRange), ArrowDown: (isRange) => moveInTable(1, 0, isRange),
  ArrowLeft: (isRange) => moveInTable(0, -1, isRange), ArrowRight: (isRange) => moveInTable(0, 1, isRange),
  PageUp: (isRange) => moveInTable(-20, 0, isRange), PageDown: (isRange) => moveInTable(20, 0, isRange),
  Home: (isRange) => moveInTable(-Infinity, 0, isRange), End: (isRange) => moveInTable(Infinity, 0, isRange),
  j: () => moveToFault(1), k: () => moveToFault(-1), "[": () => turnTable(-1), "]": () => turnTable(1),
  "+": () => zoomTable(ZOOM_STEP), "=": () => zoomTable(ZOOM_STEP), "-": () => zoomTable(1 / ZOOM_STEP), 0: () => zoomTable(0),
  s: downloadTable, S: copyTable,
  w: () => pageNumbers.has(pageOf(table.at.source ? table.at : table.view.cells[0])) && openPage(pageNumbers.get(pageOf(table.at.source ? table.at : table.view.cells[0]))),
  ...Object.fromEntries([1, 2, 3, 4, 5, 6, 7, 8, 9].map((digit) => [digit, () => chooseCheck(digit - 1)])),
};

document.querySelectorAll("#table-view [data-key]").forEach((button) => (button.onclick = () => TABLE_KEYS[button.dataset.key]()));
$("#table-close").onclick = () => $("#table-view").close();
$("#table-grid").onscroll = ({ target }) => target.scrollTop + 2 * target.clientHeight > target.scrollHeight && drawLines(table.drawn + ROWS_AT_ONCE);

// A mend may have joined the open table to another, which is then shown in its place.
book.onChange.push(() => {
  if (!$("#table-view").open) return;
  const { key, view, pages } = table.view.entry, isOnItsPage = (entry) => entry.pages.some((page) => String(page) === String(pages[0]));
  const entry = tableWithKey(key) ?? book.tables.findLast((each) => each.view !== each.key && isOnItsPage(each)) ?? book.tables.find(isOnItsPage);
  if (!entry) $("#table-view").close();
  else if (entry.view !== view) return history.replaceState(null, "", `#table=${entry.key}`), openTable(entry.key);
});
