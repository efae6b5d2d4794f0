// A study's designs as a table that can be sorted.

import { byId, element, number } from "report/text.js";

// More rows than this at once would make a long study slow to open.
const PAGE = 500;

export const shortNumber = (value) => (value === null ? "–" : `${Number(value.toPrecision(6))}`);

/** `first` is the direction of the first click, which brings the best to the top. */
function columnsOf(rows) {
  const names = new Set(rows.flatMap((row) => row.parameters.map(([name]) => name)));
  const parameter = (name) => (row) => row.parameters.find(([each]) => each === name)?.[1] ?? null;
  const varied = [...names].filter((name) => new Set(rows.map(parameter(name))).size > 1);
  const efficiency = { heading: "Efficiency", value: (row) => row.efficiency, first: -1 };
  const isMatched = rows.some((row) => row.efficiency !== null);
  return [
    { heading: "#", value: (row) => row.place, text: String },
    { heading: "Design", value: (row) => row.name },
    { heading: "Mean Q", value: (row) => row.mean_q, text: number },
    { heading: "Max Q", value: (row) => row.max_q, text: number },
    ...(isMatched ? [{ ...efficiency, text: (value) => number(value, 3) }] : []),
    ...varied.map((name) => ({ heading: name, value: parameter(name), text: shortNumber })),
  ];
}

const collator = new Intl.Collator(undefined, { numeric: true });

/** Designs without a value come last in either direction. */
function comparing({ value }, direction) {
  return (one, other) => {
    const [a, b] = [value(one), value(other)];
    if (a === null || b === null) return (a === null) - (b === null);
    return direction * (typeof a === "string" ? collator.compare(a, b) : a - b);
  };
}

export class Ranking {
  #shown = PAGE;
  #chosen = null;
  #lines = new Map();

  /** `open(row)` is called when the reader picks a design. */
  constructor(rows, open) {
    Object.assign(this, { rows, open, columns: columnsOf(rows), table: byId("ranking") });
    this.headings = this.columns.map((column) => {
      const button = element("button", { type: "button" }, column.heading);
      button.addEventListener("click", () => this.#sortBy(column));
      return element("th", { scope: "col" }, button);
    });
    this.table.tHead.rows[0].append(...this.headings);
    byId("more").addEventListener("click", () => {
      this.#shown += PAGE;
      this.#draw();
    });
    this.#sortBy(this.columns[0]);
  }

  mark(row) {
    this.#lines.get(this.#chosen)?.removeAttribute("aria-current");
    this.#chosen = row;
    this.#line(row).setAttribute("aria-current", true);
  }

  #sortBy(column) {
    this.direction = column === this.column ? -this.direction : (column.first ?? 1);
    this.column = column;
    for (const heading of this.headings) heading.removeAttribute("aria-sort");
    const order = this.direction > 0 ? "ascending" : "descending";
    this.headings[this.columns.indexOf(column)].setAttribute("aria-sort", order);
    this.sorted = this.rows.toSorted(comparing(column, this.direction));
    this.#draw();
  }

  #draw() {
    const lines = this.sorted.slice(0, this.#shown).map((row) => this.#line(row));
    this.table.tBodies[0].replaceChildren(...lines);
    byId("more").hidden = this.#shown >= this.rows.length;
  }

  #line(row) {
    if (!this.#lines.has(row)) {
      const cell = ({ value, text }) => element("td", {}, text ? text(value(row)) : nameOf(row));
      const line = element("tr", {}, ...this.columns.map(cell));
      line.addEventListener("click", () => this.open(row));
      this.#lines.set(row, line);
    }
    return this.#lines.get(row);
  }
}

function nameOf({ name, warnings }) {
  const flag = element("span", { class: "flag", title: warnings.join("\n") }, "doubt");
  return element("button", { type: "button" }, name, ...(warnings.length ? [" ", flag] : []));
}
