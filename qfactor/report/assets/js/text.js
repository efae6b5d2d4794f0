// Numbers as people read them, and elements whose text is never taken for markup.

const NO_VALUE = "–";
const UNITS = [
  ["THz", 1e12],
  ["GHz", 1e9],
  ["MHz", 1e6],
  ["kHz", 1e3],
];

export function number(value, digits = 4) {
  if (!Number.isFinite(value)) return NO_VALUE;
  const size = Math.abs(value);
  let text = value.toPrecision(digits);
  if (size >= 1e6 || (size > 0 && size < 1e-3)) text = value.toExponential(digits - 1);
  else if (text.includes("e")) text = value.toFixed(0);
  return text.replace(/^-/, "−").replace("e+", "e");
}

export const percent = (share, digits = 3) =>
  Number.isFinite(share) ? `${number(100 * share, digits)}%` : NO_VALUE;

/** A unit's name and size for frequencies up to `top`. A band that ends at 1 GHz is in MHz. */
export function frequencyUnit(top) {
  const [name, size] = UNITS.find(([, each]) => top > 1.2 * each) ?? ["Hz", 1];
  return { name, size };
}

export function hertz(frequency) {
  const [name, size] = UNITS.find(([, each]) => frequency >= each) ?? ["Hz", 1];
  return `${Number((frequency / size).toPrecision(7))}\u00a0${name}`;
}

export const capital = (text) => text[0].toUpperCase() + text.slice(1);

/** Text for a Plotly label, which would otherwise act on tags and entities. */
export const literal = (text) =>
  text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");

/** An element. Children that are strings become text. */
export function element(tag, attributes = {}, ...children) {
  return filled(document.createElement(tag), attributes, children);
}

export function svgElement(tag, attributes = {}, ...children) {
  return filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

function filled(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

export const tableRow = (cells) => element("tr", {}, ...cells.map((c) => element("td", {}, c)));

export const byId = (id) => document.getElementById(id);

export function setText(id, text) {
  byId(id).textContent = text;
}

/** Remove whatever is marked `data-needs="<what>"`, or `data-lacks`, unless that is the case. */
export function keepIf(what, isThere) {
  const attribute = isThere ? "data-lacks" : "data-needs";
  for (const node of document.querySelectorAll(`[${attribute}="${what}"]`)) node.remove();
}
