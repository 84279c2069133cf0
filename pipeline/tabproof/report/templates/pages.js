// The page view: the scan with every cell tinted, and the published grid beside it. A page is loaded when it is opened.
const ZOOM_STEP = 1.25, LEAST_ZOOM = 0.1, MOST_ZOOM = 8;
const viewer = { page: -1, cells: [], chosen: [], anchor: null, zoom: 1, size: [1, 1], wanted: null };

function openPage(page, finding) {
  if (!data.pages[page]) return;
  Object.assign(viewer, { page, wanted: finding, cells: [], chosen: [], anchor: null });
  if (!$("#viewer").open) $("#viewer").showModal();
  $("#which").value = page;
  ["#scan", "#grid", "#chosen"].forEach((id) => $(id).replaceChildren());
  const inline = document.getElementById(`page-${page}`);
  if (inline) return pageArrived(page, JSON.parse(inline.textContent));
  // A script, since a report that is opened as a file may not fetch its neighbours.
  const script = el("script", { src: `pages/${page}.js`, onload: () => script.remove() });
  script.onerror = () => {
    script.remove();
    if (viewer.page === page) $("#scan").replaceChildren(el("p", {}, "This page's picture is not in index.html. Keep the folder “pages” beside that file to see it."));
  };
  document.body.append(script);
}

function pageArrived(page, { image, size, cells }) {
  if (page !== viewer.page) return;
  const { source, page: number } = data.pages[page];
  viewer.cells = cells.box.map((_, at) => ({ source, page: number, ...Object.fromEntries(Object.entries(cells).map(([name, values]) => [name, values[at] ?? undefined])) }));
  viewer.size = size;
  $("#scan").replaceChildren(el("div", { className: "sheet" }, el("img", { src: image, alt: "The page" }), ...viewer.cells.filter((cell) => cell.raw).map(tintOf)));
  $("#grid").replaceChildren(...[...groupedBy(viewer.cells.filter((cell) => cell.grid), (cell) => cell.grid).values()].map(gridOf));
  fit();
  const wanted = viewer.cells.find((cell) => viewer.wanted && data.findings[cell.finding] === viewer.wanted);
  if (wanted) choose(wanted);
  showDecided();
}

function tintOf(cell) {
  const [left, top, right, bottom] = cell.box.map((pixels, at) => (100 * pixels) / viewer.size[at % 2]);
  cell.tint = el("i", { className: cell.status, title: `${cell.raw}: ${cell.status}`, onclick: (event) => choose(cell, event.shiftKey) });
  Object.assign(cell.tint.style, { left: `${left}%`, top: `${top}%`, width: `${right - left}%`, height: `${bottom - top}%` });
  return cell.tint;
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
  const findings = viewer.chosen.map((each) => ({ ...(data.findings[each.finding] ?? each), id: null, crop: null, line_id: undefined }));
  const noCell = cell.status === "unplaced" ? "fits no cell of the spec, and is not published." : "is a head, a label or other text.";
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
addEventListener("keydown", (event) => {
  if ($("#viewer").open && isShortcut(event) && event.key in PAGE_KEYS) event.preventDefault(), PAGE_KEYS[event.key]();
});
