/** A string matches as a substring. */
export const matches = (text, pattern) => (typeof pattern === 'string' ? text.includes(pattern) : pattern.test(text));

/** A string has to be the row's whole label, a RegExp is tried on "label description", and a function gets the row. */
export function isRow(row, pattern) {
  if (typeof pattern === 'function') return pattern(row);
  return typeof pattern === 'string' ? row.label === pattern : pattern.test(`${row.label} ${row.description}`);
}

/** The editor draws many spaces as no-break spaces. */
export const plain = (text) => text.replaceAll('\u00a0', ' ');
