// Maps, residuals and confusions.
const colours = data.statuses.map((status) => getComputedStyle($(`.tiles .${status}`)).getPropertyValue("--c"));
const MAP_WIDTH = 900, DRAWN_AT_ONCE = 10;

function drawMap(map) {
  const slots = map.slots.length, rows = map.arguments.length;
  const width = Math.max(1, Math.min(12, Math.floor(MAP_WIDTH / rows))), height = slots > 8 ? 4 : 6;
  const wrap = Math.min(rows, MAP_WIDTH), band = slots * height + 3; // a long section continues on the next band
  const canvas = el("canvas", { width: wrap * width, height: Math.ceil(rows / wrap) * band - 3 });
  const pen = canvas.getContext("2d");
  [...map.grid].forEach((code, at) => {
    if (code === " ") return;
    const row = Math.floor(at / slots);
    pen.fillStyle = colours[code];
    pen.fillRect((row % wrap) * width, Math.floor(row / wrap) * band + (at % slots) * height, width - (width > 4), height - 1);
  });
  const cellAt = (event) => {
    const scale = canvas.width / canvas.clientWidth, x = event.offsetX * scale, y = event.offsetY * scale;
    const at = (Math.floor(y / band) * wrap + Math.floor(x / width)) * slots + Math.min(Math.floor((y % band) / height), slots - 1);
    const reach = width < 4 ? [0, 1, -1, 2, -2, 3, -3] : [0]; // a mark one pixel wide is hard to hit
    return reach.map((rowsAway) => at + rowsAway * slots).find((near) => near in map.findings) ?? at;
  };
  canvas.onmousemove = (event) => {
    const at = cellAt(event), status = map.grid[at]?.trim() && data.statuses[map.grid[at]];
    canvas.title = status ? `${map.slots[at % slots]}, ${keyText(map.table, map.key, map.arguments[Math.floor(at / slots)])}: ${status}` : "";
  };
  canvas.onclick = (event) => {
    const finding = data.findings[map.findings[cellAt(event)]];
    if (finding) (location.hash = finding.id), showLinked();
  };
  return el("div", { className: "map" }, el("span", {}, Object.entries(map.section).map((pair) => keyText(map.table, ...pair)).join(" · ") || "all rows"), el("div", {}, canvas));
}

function drawResiduals({ table, column, counts }) {
  const top = Math.log1p(Math.max(...counts)), units = (counts.length - 1) / 2;
  const bars = counts.map((number, at) => {
    const bar = el("span", { title: `${at - units}: ${count(number)}` });
    bar.style.height = `${(100 * Math.log1p(number)) / top}%`;
    return bar;
  });
  return el("figure", {}, el("div", { className: "bars" }, ...bars),
    el("div", { className: "ticks" }, ...[`≤ −${units}`, "0", `≥ +${units}`].map((tick) => el("span", {}, tick))),
    el("figcaption", {}, el("b", {}, titleOf(table, column)), ` · ${data.specs[table].title}`));
}

function drawConfusion([name, number]) {
  const bar = el("i"), search = el("button", { title: "Show these" }, name);
  bar.style.width = `${(80 * number) / data.confusions[0][1]}%`;
  search.onclick = () => (($("#search").value = name), render(), $("#filters").scrollIntoView());
  return el("div", { className: "confusion" }, search, el("span", {}, bar, count(number)));
}

data.maps.forEach((map, at) => {
  if (map.table !== data.maps[at - 1]?.table) $("#maps").append(el("h3", {}, data.specs[map.table].title));
  const place = el("div", { className: "map" });
  $("#maps").append(at < DRAWN_AT_ONCE ? drawMap(map) : whenSeen(place, () => place.replaceWith(drawMap(map))));
});
$("#residuals").append(...data.residuals.map(drawResiduals));
$("#confusions").append(...(data.confusions.length ? data.confusions.map(drawConfusion) : [el("p", { className: "muted" }, "None.")]));
