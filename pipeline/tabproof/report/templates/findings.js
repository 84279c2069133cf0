// The parts of the report, each a list of findings. A finding is one or more of `data.findings` with the same rank.
const PAGE_SIZE = 40;
const PARTS = ["#book", "#urgent", "#suspects", "#routine", "#text"];
const FOLDED = ["#routine", "#text"];
const FILTERS = ["#status", "#table", "#page", "#search"];

// Cards are made a page at a time, which is what keeps a book with many thousand findings quick.
function list(findings, parent, from = 0) {
  parent.append(...findings.slice(from, from + PAGE_SIZE).map((members) => (members.length > 1 ? runCard(members) : card(members[0]))));
  const left = findings.length - from - PAGE_SIZE;
  if (left <= 0) return;
  const more = el("button", { className: "more" }, `Show more (${count(left)} left)`);
  more.onclick = () => (more.remove(), list(findings, parent, from + PAGE_SIZE));
  parent.append(more);
}

const byRank = (members) => [...groupedBy(members, (each) => each.rank).values()];

function matches() {
  const [status, table, page, search] = FILTERS.map((id) => $(id).value);
  const words = search.toLowerCase().trim();
  return data.findings.filter((f) => {
    if ((status && f.status !== status) || (table && f.table !== table) || (page && pageOf(f) !== page)) return false;
    if (!words) return true;
    f.text ??= [f.raw, f.published, f.column, titleOf(f.table, f.column), addressOf(f), f.reason, f.group, f.confusion, f.line && `line ${f.line}`].join("\n").toLowerCase();
    return f.text.includes(words);
  });
}

function folds(members) {
  const groups = [...groupedBy(members, (each) => each.group)].sort((a, b) => b[1].length - a[1].length);
  const isFiltered = FILTERS.some((id) => $(id).value);
  return groups.map(([name, own]) => {
    const summary = finished(el("summary", { className: "group", findings: own }, el("b", {}, count(own.length)), name));
    const fold = el("details", {}, summary);
    fold.ontoggle = () => fold.children.length === 1 && list(byRank(own), fold);
    fold.open = isFiltered && (groups.length === 1 || members.length <= PAGE_SIZE);
    return fold;
  });
}

function render() {
  const parts = groupedBy(matches(), (each) => PARTS[each.part]);
  for (const id of PARTS) {
    const members = parts.get(id) ?? [], findings = byRank(members), body = $(`${id} > div`);
    const size = members[0]?.address ? counted(members.length, "cell") : counted(members.length, "finding");
    $(id).hidden = !members.length;
    $(`${id} small`).textContent = size + (findings.length < members.length && !FOLDED.includes(id) ? `, in ${counted(findings.length, "finding")}` : "");
    body.replaceChildren(...(FOLDED.includes(id) ? folds(members) : []));
    if (!FOLDED.includes(id)) list(findings, body);
  }
  $("#nothing").hidden = parts.size > 0;
}

function showLinked() {
  const finding = data.findings.find((each) => `#${each.id}` === location.hash);
  $("#linked").hidden = !finding;
  $("#linked div").replaceChildren(...(finding ? [card(finding)] : []));
  $("#linked article")?.focus();
}

const STOPS = "article.finding, summary.group";
const focused = () => ($("#viewer").open ? $("#chosen > article") : document.activeElement.closest(STOPS));

function move(step) {
  const isShown = (node) => !(node.matches("summary") ? node.parentNode.parentNode : node).closest("details:not([open]), [hidden]");
  const shown = () => [...$("#findings").querySelectorAll(STOPS)].filter(isShown);
  const current = focused();
  if (step > 0 && current?.nextElementSibling?.matches(".more")) current.nextElementSibling.click();
  shown()[current ? shown().indexOf(current) + step : 0]?.focus();
}

for (const [id, valueOf] of [["#status", (f) => f.status], ["#table", (f) => f.table], ["#page", pageOf]]) {
  const values = [...new Set(data.findings.map(valueOf))].filter(Boolean).sort((a, b) => a.localeCompare(b, "en", { numeric: true }));
  $(id).append(...values.map((value) => el("option", { value }, id === "#table" ? data.specs[value].title : value)));
}
for (const tile of document.querySelectorAll(".tiles button")) {
  tile.disabled = ["verified", "unchecked"].includes(tile.dataset.status) || !data.findings.some((finding) => finding.status === tile.dataset.status);
  tile.onclick = () => (($("#status").value = $("#status").value === tile.dataset.status ? "" : tile.dataset.status), render());
}
$("#filters").oninput = render;
$("#filters").onsubmit = (event) => event.preventDefault();
