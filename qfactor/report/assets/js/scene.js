// What a picture of the antenna holds, whichever way it is drawn. Points are [x, y, z].

import { dot, largest, least, range } from "report/algebra.js";

/** Decibels below the peak that the colours span. */
export const DEPTH = 40;
export const SCALE = ["#fdf6dc", "#fbd982", "#f7a145", "#e0583a", "#a3214f", "#4a1260"];
export const METAL = "#e6b98a";
export const GAP_COLOURS = { port: "#0060a0", load: "#00795a" };

// Lengths are shares of the antenna's size.
const [ARROW, PORT_ARROW, LIFT, GROUND_MARGIN] = [0.036, 0.07, 0.0015, 0.2];

export const along = (point, step, times) => range(3).map((n) => point[n] + times * step[n]);
const cross = (a, b) => [1, 2, 0].map((n) => a[n] * b[(n + 1) % 3] - a[(n + 1) % 3] * b[n]);
const unit = (v) => along([0, 0, 0], v, 1 / (Math.hypot(...v) || 1));

export function faceOf({ nodes, triangles }, index) {
  const [a, b, c] = Array.from(triangles[index], (node) => nodes[node]);
  return {
    corners: [a, b, c],
    centre: range(3).map((n) => (a[n] + b[n] + c[n]) / 3),
    normal: unit(cross(along(b, a, -1), along(c, a, -1))),
  };
}

/** Each triangle's level in decibels, from −`DEPTH` to 0. */
export const levelsOf = ({ size, peak }) =>
  size.map((value) => Math.max(20 * Math.log10(value / peak) || (value ? 0 : -DEPTH), -DEPTH));

/** An arrow as one stroke through five points, flat in the plane that has this `normal`. */
function arrow(centre, direction, normal, length) {
  const [tip, neck] = [0.5, 0.15].map((share) => along(centre, direction, share * length));
  const side = unit(cross(normal, direction));
  const barb = (sign) => along(neck, side, sign * 0.18 * length);
  return [along(centre, direction, -length / 2), tip, barb(+1), tip, barb(-1)];
}

/** Arrows along the current, on both sides of the metal. Stronger currents get longer ones. */
export function currentArrows(shape, { instant, peak }) {
  return shape.arrows.flatMap((index) => {
    const flow = instant.subarray(3 * index, 3 * index + 3);
    const strength = 1 + (20 * Math.log10(Math.hypot(...flow) / peak)) / DEPTH;
    if (!(strength > 0)) return [];
    const { centre, normal } = faceOf(shape, index);
    const length = ARROW * (0.5 + strength / 2);
    return [LIFT, -LIFT].map((lift) => arrow(along(centre, normal, lift), unit(flow), normal, length));
  });
}

/** A gap's cut, an arrow beside a port for its positive direction, and a place for its label. */
export function gapMarks(shape, { kind, edges, position, direction }) {
  const towards = shape.frame[2];
  const across = unit(cross(towards, direction));
  const side = dot(across, position) < -1e-6 ? along([0, 0, 0], across, -1) : across;
  const beside = (distance) => along(along(position, side, distance), towards, 0.05);
  const arrows = kind === "port" ? [arrow(beside(0.035), direction, towards, PORT_ARROW)] : [];
  const cuts = edges.map((edge) => edge.map((end) => along(end, towards, 2 * LIFT)));
  return { strokes: [...cuts, ...arrows], label: beside(0.075) };
}

/** The corners of a sheet that stands for the infinite ground plane, if there is one. */
export function groundCorners({ nodes, ground }) {
  if (ground === null) return [];
  const [x, y] = [0, 1].map((n) => largest(nodes.map((node) => node[n])) + GROUND_MARGIN);
  return [[-x, -y, ground], [x, -y, ground], [x, y, ground], [-x, y, ground]];
}

/** The scale, in pixels for a length of 1, at which the first view fills a box. */
export function fittingScale(shape, width, height) {
  const labels = shape.gaps.map((gap) => gapMarks(shape, gap).label);
  const points = [...shape.nodes, ...groundCorners(shape), ...labels];
  const [across, up] = [0, 1].map((n) => {
    const places = points.map((point) => dot(shape.frame[n], point));
    return 2 * Math.max(largest(places), -least(places));
  });
  return 0.9 * Math.min(width / across, height / up);
}
