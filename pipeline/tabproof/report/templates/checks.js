// A cell's checks in the page's own words: "Total = Male + Female: 121,177 = 61,704 + 59,473".
const MOST_TERMS = 12, FIGURES = 8;
const shortNumber = (number) => String(Number(number.toPrecision(FIGURES)));

function nameIn(each, cell) {
  if (cell.isElsewhere) return "another table's";
  const path = (each.is_down ? cell.labels : headsOf(cell))?.split(PARTED_BY) ?? [];
  const lastOf = (other) => (other.isElsewhere ? "" : ((each.is_down ? other.labels : headsOf(other)) ?? "").split(PARTED_BY).at(-1));
  const isAmbiguous = each.terms.some((other) => other !== cell && lastOf(other) === path.at(-1));
  const inOtherLine = each.terms.some((other) => other !== cell && other[each.is_down ? "row" : "col"] === cell[each.is_down ? "row" : "col"]);
  const name = path.slice(isAmbiguous ? -2 : -1).join(PARTED_BY).replace(/[.,]$/, "") || (each.is_down ? `row ${cell.row + 1}` : `column ${cell.col + 1}`);
  return inOtherLine ? `${name} (${(each.is_down ? headsOf(cell) : cell.labels) || "…"})` : name;
}

// The parts of a case as one expression, with `say` for each.
function expression(each, kind, say) {
  const parts = each.has_result ? each.terms.slice(0, -1) : each.terms;
  if (kind === "ratio") {
    const steps = parts.map((cell, at) => ` ${each.weights[at] < 0 ? "/" : "×"} ${say(cell)}`).join("");
    return (shortNumber(each.constant ?? 1) + steps).replace(/^1 × /, "");
  }
  const times = (weight) => (kind === "mean" || Math.abs(weight) === 1 ? "" : `${shortNumber(Math.abs(weight))} × `);
  const terms = parts.map((cell, at) => ` ${each.weights[at] < 0 ? "−" : "+"} ${times(each.weights[at])}${say(cell)}`);
  const text = (terms.length > MOST_TERMS ? [...terms.slice(0, 3), " + …", terms.at(-1)] : terms).join("").replace(/^ (\+ )?/, "");
  return kind === "mean" ? `(${text}) / ${parts.length}` : text;
}

// By the values that are published.
function arithmeticOf(each, kind, valueOf = (cell) => cell.published) {
  const values = each.terms.map((cell) => Number(valueOf(cell) || NaN)), parts = each.has_result ? values.slice(0, -1) : values;
  const made = kind === "ratio" ? parts.reduce((product, value, at) => product * value ** each.weights[at], each.constant) : sum(parts.map((value, at) => value * each.weights[at]));
  const wanted = each.has_result ? values.at(-1) : each.constant;
  const places = Math.max(...each.terms.map((cell) => cell.published?.split(".")[1]?.length ?? 0)) + (kind === "ratio" || kind === "mean");
  return { holds: Math.abs(made - wanted) <= each.slack * (1 + 1e-9), made: Number.isFinite(made) ? made.toFixed(Math.min(places, 20)) : "?" };
}

function checkOfCase(view, each) {
  const { kind, wording, declared } = view.relations[each.relation], last = each.terms.at(-1);
  const check = { kind: kind === "share" ? "formula" : kind, declared, cells: each.terms.filter((cell) => !cell.isElsewhere), last, isDown: each.is_down };
  if (check.kind === "formula") return { ...check, ...byFormula(last, wording) };
  const { holds, made } = arithmeticOf(each, kind), left = (say) => (each.has_result ? say(last) : shortNumber(each.constant));
  const name = (cell) => nameIn(each, cell), numbers = `${left(textOf)} ${holds ? "=" : "≠"} ${expression(each, kind, textOf)}`;
  const holdsIf = (changed, value) => arithmeticOf(each, kind, (cell) => (cell === changed ? value : cell.published)).holds;
  return { ...check, holds, holdsIf, words: `${left(name)} = ${expression(each, kind, name)}`, numbers: holds ? numbers : `${numbers} = ${made}` };
}

function byFormula(cell, wording) {
  const words = wording.replace(/[A-Za-z]\w*/g, (name) => data.specs[cell.table]?.names[name]?.title ?? name);
  const holds = !["doubtful", "unresolved"].includes(cell.status);
  return { holds, words, numbers: cell.proposed ? `it gives ${cell.proposed}` : "" };
}

function checksOf(cell) {
  const { view } = cell, inCases = new Set(cell.cases.map((each) => each.relation));
  const others = (cell.checks?.split(" ") ?? []).filter((name) => !inCases.has(name)).map((name) => {
    const { kind, wording, declared } = view.relations[name], check = { kind: kind === "share" ? "formula" : kind, declared, cells: [cell], last: cell };
    return { ...check, ...byFormula(cell, wording), ...(check.kind === "formula" ? {} : { numbers: "" }) };
  });
  return [...cell.cases.map((each) => checkOfCase(view, each)), ...others];
}

function checkLine(check) {
  const origin = check.declared ? "" : " (discovered)";
  return el("span", { className: `check ${check.holds ? "holds" : "fails"}` }, el("b", { title: check.holds ? "It holds" : "It fails" }, check.holds ? "✓ " : "✕ "),
    check.words, check.numbers && ": ", el("span", { className: "numbers" }, check.numbers), el("small", {}, origin));
}
