// Complex numbers, and the small linear algebra of port data.

export const complex = (re, im = 0) => ({ re, im });
export const polar = (size, angle) => complex(size * Math.cos(angle), size * Math.sin(angle));
export const abs = (a) => Math.hypot(a.re, a.im);
export const arg = (a) => Math.atan2(a.im, a.re);
export const conj = (a) => complex(a.re, -a.im);
export const scale = (a, factor) => complex(a.re * factor, a.im * factor);
export const add = (a, b) => complex(a.re + b.re, a.im + b.im);
export const sub = (a, b) => complex(a.re - b.re, a.im - b.im);
export const mul = (a, b) => complex(a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re);
export const div = (a, b) => scale(mul(a, conj(b)), 1 / (b.re * b.re + b.im * b.im));

export const range = (count) => Array.from({ length: count }, (_, n) => n);
export const sum = (values) => values.reduce((total, value) => total + value, 0);
export const largest = (values) => values.reduce((most, v) => (v > most ? v : most), -Infinity);
export const least = (values) => values.reduce((most, v) => (v < most ? v : most), Infinity);

/** Complex numbers from [re, im, re, im, ...]. */
export const pairs = (flat) =>
  range(flat.length / 2).map((n) => complex(flat[2 * n], flat[2 * n + 1]));

/** The index of the value that is closest to `wanted`. */
export function nearest(values, wanted) {
  const distances = Array.from(values, (value) => Math.abs(value - wanted));
  return distances.indexOf(least(distances));
}

export function dot(a, b) {
  let total = 0;
  for (let n = 0; n < a.length; n++) total += a[n] * b[n];
  return total;
}

/** The weights w for which vᴴ M v = dot(w, M), where a Hermitian M is stored as Re M + Im M. */
export function formWeights(v) {
  const weights = new Float64Array(v.length ** 2);
  v.forEach((a, i) =>
    v.forEach((b, j) => {
      weights[i * v.length + j] = a.re * b.re + a.im * b.im - (a.re * b.im - a.im * b.re);
    }),
  );
  return weights;
}

/** The matrix R + jX, from two Hermitian matrices that are stored in that way. */
export function unfold(r, x) {
  const size = Math.sqrt(r.length);
  const entry = (m, i, j) => {
    const [upper, lower] = [m[i * size + j], m[j * size + i]];
    return complex((upper + lower) / 2, (upper - lower) / 2);
  };
  const j = complex(0, 1);
  return range(size).map((m) =>
    range(size).map((n) => add(entry(r, m, n), mul(j, entry(x, m, n)))),
  );
}

export function times(matrix, vector) {
  return matrix.map((row) =>
    row.reduce((total, m, n) => add(total, mul(m, vector[n])), complex(0)),
  );
}

/** The inverse of a matrix, by Gauss–Jordan elimination with partial pivoting. */
export function inverse(matrix) {
  const size = matrix.length;
  const rows = matrix.map((row, i) => [...row, ...range(size).map((j) => complex(+(i === j)))]);
  for (let k = 0; k < size; k++) {
    const best = range(size)
      .slice(k)
      .reduce((a, b) => (abs(rows[b][k]) > abs(rows[a][k]) ? b : a));
    [rows[k], rows[best]] = [rows[best], rows[k]];
    const pivot = rows[k].map((value) => div(value, rows[k][k]));
    rows.forEach((row, i) => {
      rows[i] = i === k ? pivot : row.map((value, j) => sub(value, mul(row[k], pivot[j])));
    });
  }
  return rows.map((row) => row.slice(size));
}
