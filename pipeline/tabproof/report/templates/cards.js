// One card for each finding.
const RUN_ROWS = 10;
const onCard = []; // functions that add to a new card; its `findings` are what a key decides

// JSON.stringify would write null for an infinite argument.
const keysOf = (finding) => JSON.parse(finding.address || "{}", (_, value) => (value === Infinity ? "∞" : value));
const about = (table, name) => data.specs[table]?.names[name] ?? { title: name };
const titleOf = (table, name) => about(table, name).title + (about(table, name).unit ? ` (${about(table, name).unit})` : "");
const keyText = (table, name, value) => [about(table, name).title, value, about(table, name).unit].filter((part) => part || part === 0).join(" ");
const addressOf = (finding, names) =>
  Object.entries(keysOf(finding)).filter(([name]) => !names || names.includes(name)).map((pair) => keyText(finding.table, ...pair)).join(" · ");

// Both texts, with the characters marked that they do not share.
function differences(read, right) {
  if (/^-?\./.test(read) && /^-?0\./.test(right)) right = right.replace("0.", ".");
  if (!read || !right || read.length > 60) return [[read], [right]];
  const kept = [new Set(), new Set()];
  if (read.length === right.length) {
    [...read].forEach((letter, at) => letter === right[at] && kept.forEach((side) => side.add(at)));
  } else {
    const shared = Array.from({ length: read.length + 1 }, () => Array(right.length + 1).fill(0));
    for (let i = read.length - 1; i >= 0; i--)
      for (let j = right.length - 1; j >= 0; j--)
        shared[i][j] = read[i] === right[j] ? shared[i + 1][j + 1] + 1 : Math.max(shared[i + 1][j], shared[i][j + 1]);
    for (let i = 0, j = 0; i < read.length && j < right.length; ) {
      if (read[i] === right[j]) kept[0].add(i++), kept[1].add(j++);
      else if (shared[i + 1][j] >= shared[i][j + 1]) i++;
      else j++;
    }
  }
  return [read, right].map((text, side) => text.split("").map((letter, at) => (kept[side].has(at) ? letter : el("mark", {}, letter))));
}

function evidence(finding) {
  if (finding.isOnThePage) return null;
  if (finding.lines) return el("pre", {}, JSON.parse(finding.lines).map((at) => data.lines[at]).join("\n"));
  if (isScanned(finding)) return cropOf([finding]);
  return finding.line_id === undefined ? null : el("pre", {}, lineWith(data.lines[finding.line_id], [{ ...finding, start: finding.start || 0 }]));
}

// The reading and the other value. A doubtful cell is published as it was read, so what its check suggests says more.
function pairOf(finding) {
  const isSuggested = finding.proposed && (!finding.published || finding.status === "doubtful");
  const other = (isSuggested ? finding.proposed : finding.published) || "";
  // Where the text leaves figures out or stands for another number, its meaning is what can be compared.
  const figures = (text) => (text || "").replace(/\D/g, "").replace(/^0+/, "");
  const meant = finding.as_read && !figures(finding.raw).includes(figures(finding.as_read)) ? finding.as_read : null;
  const [read, right] = differences(meant || finding.raw || "", other);
  return { meant, read, right: other && right, label: isSuggested ? "suggested" : "published" };
}

function headOf(finding, label, place) {
  const where = pageOf(finding) + (finding.line ? `, line ${finding.line}` : "");
  const page = pageNumbers.get(pageOf(finding));
  return el("div", { className: "head" },
    el("span", { className: `status ${finding.status}` }, label),
    finding.column && el("b", { title: finding.column }, titleOf(finding.table, finding.column)),
    el("span", { className: "muted", title: data.specs[finding.table]?.title ?? "" }, place),
    el("span", { className: "where" },
      page !== undefined && finding.id && el("button", { className: "on-page", onclick: () => openPage(page, finding) }, "on the page"),
      finding.id && el("a", { href: `#${finding.id}`, title: "Link to this finding" }, where || "link")));
}

function finished(node) {
  onCard.forEach((add) => add(node));
  return node;
}

function card(finding) {
  const { meant, read, right, label } = pairOf(finding);
  const formula = about(finding.table, finding.column).formula;
  return finished(el("article", { className: `finding ${finding.status}`, tabIndex: 0, findings: [finding] },
    headOf(finding, finding.address ? finding.status : finding.group, addressOf(finding)),
    finding.address && el("dl", { className: "pair" },
      el("dt", {}, "read"), el("dd", {}, ...(meant ? [finding.raw] : finding.raw ? read : ["nothing"])),
      meant && el("dt", {}, "meaning"), meant && el("dd", {}, ...read),
      right && el("dt", {}, label), right && el("dd", {}, ...right)),
    el("div", { className: finding.address ? "" : "wide" },
      evidence(finding),
      el("p", {}, finding.reason, finding.status === "unplaced" && el("span", { className: "working" }, ` ${finding.raw.slice(0, 160)}`)),
      finding.working && el("p", { className: "working" }, formula, el("br"), `= ${finding.working}`))));
}

// Several cells with one cause: what they share above, and what differs in a table.
function runCard(members, cause = members[0].run_cause) {
  const [first] = members, keys = members.map(keysOf);
  const names = Object.keys(keys[0]), shared = names.filter((name) => keys.every((each) => each[name] === keys[0][name]));
  const hasOneColumn = members.every((each) => each.column === first.column);
  const rows = members.slice(0, RUN_ROWS).map((finding) => {
    const { read, right } = pairOf(finding);
    const place = [!hasOneColumn && about(finding.table, finding.column).title, addressOf(finding, Object.keys(keysOf(finding)).filter((name) => !shared.includes(name)))];
    return el("tr", {}, el("td", {}, place.filter(Boolean).join(" · ")), el("td", {}, ...read), el("td", {}, ...(right || [])));
  });
  const each = el("details", {}, el("summary", {}, `Each of the ${counted(members.length, "cell")}`));
  each.ontoggle = () => each.children.length === 1 && list(members.map((finding) => [finding]), each);
  return finished(el("article", { className: `finding run ${first.status}`, tabIndex: 0, findings: members },
    headOf({ ...first, column: hasOneColumn && first.column }, counted(members.length, "cell"), addressOf(first, shared)),
    el("div", { className: "wide" }, el("p", {}, cause),
      el("table", {}, el("tr", {}, el("th"), el("th", {}, "read"), el("th", {}, pairOf(first).label)), ...rows), each)));
}
