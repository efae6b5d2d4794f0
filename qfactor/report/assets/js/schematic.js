// One port's ladder as a circuit diagram, from the source on the left to the antenna.

import { svgElement } from "report/text.js";

// In pixels: the room for one element, the height of the wire, and the length of a symbol.
const [PITCH, WIRE, SYMBOL] = [76, 52, 40];
const [FIRST, LEAD, HEIGHT] = [56, 10, 156];

// Each path starts at the pen and runs `SYMBOL` to the right.
const SYMBOLS = {
  L: "a5 6 0 0 1 10 0".repeat(4),
  C: "h16 m0 -10 v20 m8 0 v-20 m0 10 h16",
};
const GROUND = "m-10 0 h20 m-16 4 h12 m-8 4 h4";
const SOURCE = "a12 12 0 0 0 0 24 a12 12 0 0 0 0 -24 m-7 12 q3.5 -9 7 0 t7 0 m-7 12";
const ANTENNA = "v-32 m0 16 l-11 -16 h22 z";

const path = (d, more = {}) => svgElement("path", { d, ...more });
const label = (x, y, text, more = {}) => svgElement("text", { x, y, ...more }, text);

export function schematic(ladder, port, z0) {
  const end = FIRST + PITCH * ladder.length + 20;
  const parts = ladder.map(({ placement, value }) => `${placement} ${value}`).join(", ");
  const size = { viewBox: `0 0 ${end + 26} ${HEIGHT}`, width: end + 26, height: HEIGHT };
  return svgElement(
    "svg",
    { ...size, role: "img", "aria-label": `Port ${port}, from the source: ${parts || "nothing"}` },
    path(`M${FIRST} ${WIRE} H24 v18 ${SOURCE} v${LEAD + SYMBOL - 34} ${GROUND}`),
    label(24, HEIGHT - 24, `${Number(z0.toPrecision(4))} Ω`),
    ...ladder.flatMap((part, n) => drawn(part, FIRST + PITCH * n)),
    path(`M${end - 20} ${WIRE} H${end} ${ANTENNA}`),
    label(end, WIRE + 20, `Port ${port}`, { class: "name" }),
  );
}

function drawn({ placement, kind, name, value }, left) {
  const middle = left + PITCH / 2;
  const labels = (y) => [label(middle, y, name, { class: "name" }), label(middle, y + 16, value)];
  if (placement === "series") {
    const lead = `h${(PITCH - SYMBOL) / 2}`;
    return [path(`M${left} ${WIRE} ${lead} ${SYMBOLS[kind]} ${lead}`), ...labels(WIRE - 34)];
  }
  return [
    path(`M${left} ${WIRE} h${PITCH} M${middle} ${WIRE + SYMBOL + LEAD + 8} ${GROUND}`),
    path(`M0 0 h${LEAD} ${SYMBOLS[kind]} h8`, {
      transform: `translate(${middle} ${WIRE}) rotate(90)`,
    }),
    svgElement("circle", { cx: middle, cy: WIRE, r: 2.5 }),
    ...labels(HEIGHT - 22),
  ];
}
