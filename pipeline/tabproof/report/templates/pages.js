// The page view: the scan with every cell tinted, and the published grid beside it. A page is loaded when it is opened.
const ZOOM_STEP = 1.25, LEAST_ZOOM = 0.1, MOST_ZOOM = 8;
const viewer = { page: -1, cells: [], chosen: [], anchor: null, zoom: 1, size: [1, 1], onOpen: [] };

async function openPage(at, finding) {
  if (!data.pages[at]) return;
  Object.assign(viewer, { page: at, cells: [], chosen: [], anchor: null });
  if (!$("#viewer").open) $("#viewer").showModal();
  $("#which").value = at;
  ["#scan", "#grid", "#chosen"].forEach((id) => $(id).replaceChildren());
  const { source, page: number } = data.pages[at], page = await loadPart(String(at));
  if (at !== viewer.page) return;
  if (!page) return $("#scan").replaceChildren(el("p", {}, LACKS_A_PART));
  const columns = Object.entries(page.cells);
  viewer.cells = page.cells.status.map((_, row) => ({ source, page: number, ...Object.fromEntries(columns.map(([name, values]) => [name, values[row] ?? undefined])) }));
  book.bringUpToDate(viewer.cells);
  viewer.size = page.size;
  const frameOf = (cell) => [cell, { className: cell.status, title: `${cell.raw}: ${cell.status}`, cell, onclick: (event) => choose(cell, event.shiftKey) }];
  $("#scan").replaceChildren(cutout(page, [0, 0, ...page.size], viewer.cells.filter((cell) => cell.raw).map(frameOf)));
  $("#scan").querySelectorAll("i").forEach((node) => (node.cell.tint = node));
  $("#grid").replaceChildren(...[...groupedBy(viewer.cells.filter((cell) => cell.grid), (cell) => cell.grid).values()].map(gridOf));
  fit();
  const wanted = viewer.cells.find((cell) => finding && data.findings[cell.finding] === finding);
  if (wanted) choose(wanted);
  viewer.onOpen.forEach((show) => show());
}

function gridOf(cells) {
  const sorted = (name) => [...new Set(cells.map((cell) => cell[name]))].sort((a, b) => a - b);
  const places = groupedBy(cells, (cell) => `${cell.row} ${cell.col}`), columns = sorted("col");
  return el("table", {}, ...sorted("row").map((row) => el("tr", {}, ...columns.map((col) => {
    const own = places.get(`${row} ${col}`) ?? [], [cell] = own;
    if (!cell) return el("td");
    const text = cell.address ? cell.published || "∅" : own.map((each) => each.raw).join(" ");
    cell.entry = el("td", { className: cell.status, title: cell.raw ?? "", onclick: (event) => choose(cell, event.shiftKey) }, text);
    return cell.entry;
  }))));
}

// With Shift, all cells between the one chosen before and this one.
function choose(cell, isRange) {
  const { anchor } = viewer, between = (name, each) => (each[name] - anchor[name]) * (each[name] - cell[name]) <= 0;
  const range = isRange && anchor ? viewer.cells.filter((each) => each.address && each.grid === cell.grid && between("row", each) && between("col", each)) : [];
  const mark = (isOn) => viewer.chosen.forEach((each) => [each.tint, each.entry].forEach((node) => node?.classList.toggle("chosen", isOn)));
  mark(false);
  Object.assign(viewer, range.length > 1 ? { chosen: range } : { chosen: [cell], anchor: cell });
  mark(true);
  [cell.tint, cell.entry].forEach((node) => node?.scrollIntoView({ block: "nearest", inline: "nearest" }));
  showChosenOnPage();
}

function showChosenOnPage() {
  const [cell] = viewer.chosen, findings = viewer.chosen.map((each) => ({ ...((!each.asReported && data.findings[each.finding]) || each), id: null, isOnThePage: true }));
  const noCell = cell.status === "unplaced" ? "fits no cell of the spec, and is not published." : "is a header, a label or other text.";
  $("#chosen").replaceChildren(findings.length > 1 ? runCard(findings, "") : cell.address ? card(findings[0]) : el("p", {}, el("b", {}, cell.raw), ` ${noCell}`));
}

// j and k go to the next cell that is not plainly right; the arrows go to the next of all.
function moveOnPage(step) {
  const stops = viewer.cells.filter((cell) => cell === viewer.anchor || (cell.address && !["verified", "unchecked"].includes(cell.status)));
  const next = stops[viewer.anchor ? stops.indexOf(viewer.anchor) + step : 0];
  if (next) choose(next);
}

function moveInGrid(name, step) {
  const { anchor } = viewer, other = name === "row" ? "col" : "row";
  const ahead = viewer.cells.filter((cell) => anchor && cell.grid === anchor.grid && cell[other] === anchor[other] && (cell[name] - anchor[name]) * step > 0);
  const next = anchor ? ahead.sort((a, b) => (a[name] - b[name]) * step)[0] : viewer.cells[0];
  if (next) choose(next);
}

function zoomTo(zoom) {
  const pane = $("#scan"), sheet = $("#scan .sheet"), before = viewer.zoom;
  if (!sheet) return;
  viewer.zoom = Math.min(Math.max(zoom, LEAST_ZOOM), MOST_ZOOM);
  const middle = [pane.scrollLeft + pane.clientWidth / 2, pane.scrollTop + pane.clientHeight / 2];
  sheet.style.width = `${viewer.size[0] * viewer.zoom}px`;
  pane.scrollTo((middle[0] * viewer.zoom) / before - pane.clientWidth / 2, (middle[1] * viewer.zoom) / before - pane.clientHeight / 2);
  viewer.anchor?.tint?.scrollIntoView({ block: "center", inline: "center" });
}

const fit = () => (zoomTo(Math.min($("#scan").clientWidth / viewer.size[0], $("#scan").clientHeight / viewer.size[1])), $("#scan").scrollTo(0, 0));

const PAGE_KEYS = {
  "[": () => openPage(viewer.page - 1), "]": () => openPage(viewer.page + 1), "0": fit,
  "+": () => zoomTo(viewer.zoom * ZOOM_STEP), "=": () => zoomTo(viewer.zoom * ZOOM_STEP), "-": () => zoomTo(viewer.zoom / ZOOM_STEP),
  ArrowUp: () => moveInGrid("row", -1), ArrowDown: () => moveInGrid("row", 1), ArrowLeft: () => moveInGrid("col", -1), ArrowRight: () => moveInGrid("col", 1),
};

$("#which").append(...data.pages.map((page, at) => {
  const remark = page.outcome !== "gave cells" ? page.outcome : page.urgent && `${page.urgent} to look at`;
  return el("option", { value: at }, pageOf(page) + (remark ? ` (${remark})` : ""));
}));
$("#which").onchange = () => (openPage(Number($("#which").value)), $("#scan").focus());
$("#open-pages").hidden = !data.pages.length;
$("#open-pages").onclick = () => openPage(pageNumbers.get($("#page").value) ?? Math.max(viewer.page, 0));
$("#close").onclick = () => $("#viewer").close();
$("#scan").addEventListener("wheel", (event) => event.ctrlKey && (event.preventDefault(), PAGE_KEYS[event.deltaY < 0 ? "+" : "-"]()), { passive: false });
document.querySelectorAll("#viewer [data-key]").forEach((button) => (button.onclick = PAGE_KEYS[button.dataset.key]));
