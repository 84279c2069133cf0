// Numbers as a person types them. They follow the notation of their column, and are never repaired.

/**
 * Return a typed number with a decimal point and no separators, or null if the text is not a number.
 * @param {string} text
 * @param {string} [marks] the column's decimal mark, and then its thousands separator
 */
export function plainNumber(text, marks = ".") {
  const [point, separators] = marks[0] === "," ? [",", "[. ']"] : ["\\.", "[, ']"];
  const signed = text.replace(/^[−–]/, "-").replace("·", marks[0]);
  const isGrouped = new RegExp(`^[-+]?[1-9]\\d{0,2}(${separators}\\d{3})+(${point}\\d*)?$`).test(signed);
  const plain = (isGrouped ? signed.replace(new RegExp(separators, "g"), "") : signed).replace(",", ".");
  return /^[-+]?(\d+\.?\d*|\.\d+)$/.test(plain) ? plain : null;
}

/** Return a plain number as a cell of its column would print it. @param {string} plain @param {string} [marks] */
export const inNotation = (plain, marks = ".") => plain.replace(".", marks[0]);

/** Return a function that says what a typed text will be published as. @param {Cell} cell @param {boolean} mustBeANumber */
export function explaining(cell, mustBeANumber) {
  return (/** @type {string} */ text) => {
    const plain = plainNumber(text, cell.marks);
    if (plain) return { hint: `It will be published as ${plain}`, isValid: true };
    return { hint: mustBeANumber ? `Type a number, such as ${inNotation("0.33", cell.marks)}` : "", isValid: !mustBeANumber };
  };
}
