// The surface current of a feed, mixed from the patterns of currents.py.

import { add, complex, mul, nearest, pairs, range } from "report/algebra.js";

/** Of the rows at which the page holds currents, the one nearest to `row`. */
export const heldRow = (currents, row) => currents.rows[nearest(currents.rows, row)];

/**
 * The current density in A/m at a held row, for the given port currents.
 * `size` is |J| on each triangle. `instant` is Re(J exp(jωt)), three numbers to a triangle, at the
 * moment when it is greatest overall.
 */
export function surfaceCurrent({ rows, patterns, weights }, row, portCurrents) {
  const perPort = pairs(weights[rows.indexOf(row)]);
  const [re, im] = [0, 1].map(() => new Float64Array(patterns[0].length));
  patterns.forEach((pattern, k) => {
    const terms = portCurrents.map((current, p) => mul(current, perPort[p * patterns.length + k]));
    const weight = terms.reduce(add, complex(0));
    for (let n = 0; n < pattern.length; n++) {
      re[n] += weight.re * pattern[n];
      im[n] += weight.im * pattern[n];
    }
  });
  const size = range(re.length / 3).map((t) =>
    Math.hypot(...re.subarray(3 * t, 3 * t + 3), ...im.subarray(3 * t, 3 * t + 3)),
  );
  return { size, instant: greatestInstant(re, im) };
}

function greatestInstant(re, im) {
  let [cosine, sine] = [0, 0];
  for (let n = 0; n < re.length; n++) {
    cosine += re[n] ** 2 - im[n] ** 2;
    sine += 2 * re[n] * im[n];
  }
  const phase = Math.atan2(sine, cosine) / 2;
  return re.map((value, n) => value * Math.cos(phase) + im[n] * Math.sin(phase));
}
