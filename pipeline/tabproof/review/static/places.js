// How cells are named: to the server, to a person, and across the views that show the same cell.

import { state } from "./connection.js";

const { addressOf, boxOf, hasBox, holdsMiddle, keysOf, meaningOf, pageOf } = report;
const ON_CELLS = ["accept", "keep", "misprint", "set", "note"];

export const isOnACell = (/** @type {Decision} */ decision) => ON_CELLS.includes(decision.action);

/** @param {Cell} cell @returns {Anchor} */
export function anchorOf(cell) {
  const place = hasBox(cell) ? { box: boxOf(cell) } : { line: cell.line, across: cell.across };
  return { source: cell.source, page: cell.page, ...place, text: cell.read || cell.text };
}

/** @param {string | undefined} table @param {object} address @param {string | undefined} column */
const addressKey = (table, address, column) => JSON.stringify([table, Object.entries(address).sort(), column]);

/** Return what all copies of a number have in common. @param {Cell} cell */
export const addressKeyOf = (cell) => addressKey(cell.table, keysOf(cell), cell.column);

/** Return what a cell has in common with itself in another view, or in a later one. @param {Cell} cell */
export function identityOf(cell) {
  if (cell.role === "head") return `header ${cell.head_id}`;
  if (hasBox(cell)) return `${pageOf(cell)} ${boxOf(cell)}`;
  return cell.line ? `${pageOf(cell)} ${cell.line} ${cell.start ?? 0}` : addressKeyOf(cell);
}

/** @param {Cell} cell */
export const nameOf = (cell) => (cell.view ? meaningOf(cell) : cell.address && `${cell.column} at ${addressOf(cell)}`) || cell.text || cell.raw || "this cell";

let index = { of: state.decisions, byAddress: new Map(), byPage: new Map() };

/** Return the decision that is saved for a cell, if there is one. @param {Cell} cell @returns {Decision | undefined} */
export function decisionOn(cell) {
  if (index.of !== state.decisions) {
    index = { of: state.decisions, byAddress: new Map(), byPage: new Map() };
    for (const each of state.decisions.filter(isOnACell).reverse()) {
      if (each.at) (index.byPage.get(pageOf(each.at)) ?? index.byPage.set(pageOf(each.at), []).get(pageOf(each.at))).push(each);
      else index.byAddress.set(addressKey(each.table, each.address ?? {}, each.column), each);
    }
  }
  const isThere = (/** @type {{at: Anchor}} */ { at }) => (at.box ? holdsMiddle(at.box, cell) : at.line === cell.line && at.across === cell.across);
  return index.byAddress.get(addressKeyOf(cell)) ?? index.byPage.get(pageOf(cell))?.find(isThere);
}

/** Return an edit of the table at a cell. @param {Cell} cell @param {string} action @param {Partial<Decision>} [more] */
export const editAt = (cell, action, more) => ({ at: anchorOf(cell), action, ...more, reason: "Edited in review." });

/** Return a cell of a column's body, to which an edit of that column can be anchored. @param {View} view @param {number} col */
export function firstInColumn(view, col) {
  const cells = view.cells.filter((cell) => report.isInBody(cell) && cell.col === col);
  return cells.find((cell) => cell.role !== "group") ?? cells.at(0);
}

/** @param {Cell} header */
export function firstUnder(header) {
  return Array.from({ length: header.span }, (_, at) => header.view && firstInColumn(header.view, header.col + at)).find(Boolean);
}

/** @param {Cell} header @param {string} text */
export const editOfHeader = (header, text) => editAt(firstUnder(header) ?? header, "head", { raw: header.text, text });
