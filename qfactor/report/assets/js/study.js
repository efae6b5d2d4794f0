// A study: its ranking, its designs as points, and the design that the reader has opened.

import { axis, BLUE, INK, plot, RED } from "report/charts.js";
import { closeDesign, openDesign } from "report/design.js";
import { Ranking, shortNumber } from "report/ranking.js";
import { byId, capital, element, keepIf, literal, number, setText } from "report/text.js";

// More points than this would make the chart slow. The best are kept.
const MOST_POINTS = 5000;
// Values of Q that span more than this ratio get a logarithmic axis.
const WIDE_RANGE = 10;

export async function showStudy(study) {
  const rows = study.rows.map((row, n) => ({ ...row, place: n + 1 }));
  const hasEfficiency = rows.some((row) => row.efficiency !== null);
  keepIf("efficiency", hasEfficiency);
  const key = hasEfficiency ? "efficiency" : "max_q";
  const plotted = rows
    .filter((row) => row.mean_q !== null && row[key] !== null)
    .slice(0, MOST_POINTS);

  const show = (row) => {
    ranking.mark(row);
    showChosen(row, rows.length);
    return drawPoints(plotted, key, row);
  };
  const open = (row) => {
    show(row);
    byId("chosen-name").focus({ preventScroll: true });
    byId("chosen").scrollIntoView();
  };
  const ranking = new Ranking(rows, open);
  if (!rows.length) return;
  const chart = await show(rows[0]);
  chart.on("plotly_click", ({ points }) => open(rows[points[0].customdata - 1]));
}

function showChosen(row, count) {
  const facts = [
    `Mean Q ${number(row.mean_q)}`,
    `maximum Q ${number(row.max_q)}`,
    ...(row.efficiency === null ? [] : [`matched efficiency ${number(row.efficiency, 3)}`]),
    ...row.parameters.map(([name, value]) => `${name} = ${shortNumber(value)}`),
  ];
  byId("chosen").hidden = false;
  setText("chosen-place", `Design ${row.place} of ${count}`);
  setText("chosen-name", row.name);
  setText("chosen-facts", facts.join(" · "));
  byId("chosen-warnings").replaceChildren(...row.warnings.map((text) => element("li", {}, text)));
  byId("chosen-missing").hidden = Boolean(row.design);
  if (row.design) openDesign(row.design);
  else closeDesign();
}

function drawPoints(rows, key, chosen) {
  const title = key === "efficiency" ? "least matched efficiency" : "maximum Q";
  const label = (row) =>
    `${literal(row.name)}<br>Mean Q ${number(row.mean_q)}<br>${capital(title)} ${number(row[key], 3)}`;
  const points = (name, some, marker) => ({
    name,
    mode: "markers",
    x: some.map((row) => row.mean_q),
    y: some.map((row) => row[key]),
    customdata: some.map((row) => row.place),
    hovertext: some.map(label),
    hoverinfo: "text",
    marker: { size: rows.length > 100 ? 6 : 10, opacity: 0.75, ...marker },
  });
  const ring = { symbol: "circle-open", size: 17, color: INK, opacity: 1, line: { width: 2 } };
  const traces = [
    points(
      "Design",
      rows.filter((row) => !row.warnings.length),
      { color: BLUE },
    ),
    points(
      "In doubt",
      rows.filter((row) => row.warnings.length),
      { color: RED, symbol: "x" },
    ),
    {
      ...points(
        "Open",
        rows.filter((row) => row === chosen),
        ring,
      ),
      hoverinfo: "skip",
    },
  ];
  const type = rows.at(-1)?.mean_q > WIDE_RANGE * rows[0]?.mean_q ? "log" : "linear";
  return plot("study-chart", traces, {
    xaxis: axis("Mean Q", { type, zeroline: false }),
    yaxis: axis(capital(title), { type: key === "max_q" ? type : "linear", zeroline: false }),
    hovermode: "closest",
  });
}
