// Pieces of a scan, with frames on cells. Cells have their boxes in the source's pixels, and a picture is small and upright.
const CROP_ALONG = 9, CROP_ACROSS = 1.9, SMALLEST_CELL = 12; // around a cell, in its own heights; and in pixels
const hasBox = (cell) => cell.x1 > 0;

function boxOn(page, cell) {
  const [[left, right], [top, bottom]] = page.transform.map(([a, b, c]) => [a * cell.x0 + b * cell.y0 + c, a * cell.x1 + b * cell.y1 + c].sort((p, q) => p - q));
  return [left, top, right, bottom];
}

// Around some cells, with margins in the heights of a line.
function areaOf(page, cells, along, above, below = above) {
  const boxes = cells.map((cell) => boxOn(page, cell));
  const edge = (at, pick) => boxes.reduce((most, box) => pick(most, box[at]), boxes[0][at]);
  const heights = boxes.map((box) => box[3] - box[1]).sort((a, b) => a - b), line = Math.max(heights[heights.length >> 1], SMALLEST_CELL);
  const [width, height] = page.size;
  return [Math.max(edge(0, Math.min) - along * line, 0), Math.max(edge(1, Math.min) - above * line, 0),
    Math.min(edge(2, Math.max) + along * line, width), Math.min(edge(3, Math.max) + below * line, height)];
}

function placed(node, [left, top, right, bottom], area) {
  const [width, height] = [area[2] - area[0], area[3] - area[1]], share = (pixels, whole) => `${(100 * pixels) / whole}%`;
  Object.assign(node.style, { left: share(left - area[0], width), top: share(top - area[1], height), width: share(right - left, width), height: share(bottom - top, height) });
  return node;
}

// `frames` are pairs of a cell and the properties of its frame.
function cutout(page, area, frames = [], scale = 1) {
  const picture = placed(el("img", { src: page.image, alt: "The scan" }), [0, 0, ...page.size], area);
  const sheet = el("div", { className: "sheet" }, picture);
  for (const [cell, properties] of frames) sheet.append(placed(el("i", properties), boxOn(page, cell), area));
  Object.assign(sheet.style, { width: `${scale * (area[2] - area[0])}px`, aspectRatio: `${area[2] - area[0]} / ${area[3] - area[1]}` });
  return sheet;
}

// The scan around some cells of one page. It is filled in when that page has come.
function cropOf(cells, { along = CROP_ALONG, across = CROP_ACROSS, scale = 1, frames = cells.map((cell) => [cell, { className: "framed" }]) } = {}) {
  const crop = el("div", { className: "crop" });
  loadPage(cells[0]).then((page) => crop.append(page ? cutout(page, areaOf(page, cells, along, across), frames, scale) : el("small", {}, LACKS_A_PART)));
  return crop;
}

const isScanned = (cell) => hasBox(cell) && pageNumbers.has(pageOf(cell));

// A line of a text, with some of its cells marked.
function lineWith(text, cells, markOf = () => ({})) {
  const letters = [...text], line = el("span");
  let reached = 0;
  for (const cell of cells.filter((each) => each.end).sort((a, b) => a.start - b.start)) {
    line.append(letters.slice(reached, cell.start).join(""), el("mark", markOf(cell), letters.slice(Math.max(cell.start, reached), cell.end).join("")));
    reached = Math.max(cell.end, reached);
  }
  line.append(letters.slice(reached).join(""));
  return line;
}

const holdsMiddle = (box, cell) => box[0] <= (cell.x0 + cell.x1) / 2 && (cell.x0 + cell.x1) / 2 <= box[2] && box[1] <= (cell.y0 + cell.y1) / 2 && (cell.y0 + cell.y1) / 2 <= box[3];
const boxOf = (cell) => [cell.x0, cell.y0, cell.x1, cell.y1];
