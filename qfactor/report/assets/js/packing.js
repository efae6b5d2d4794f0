// The page's data, as packing.py wrote it.

const TYPES = {
  f8: Float64Array,
  f4: Float32Array,
  i2: Int16Array,
  u1: Uint8Array,
  u2: Uint16Array,
  u4: Uint32Array,
};

export const page = JSON.parse(document.getElementById("data").textContent);

/** The thresholds and the wording of trust.py. */
export const rules = page.rules;

/** A copy of `value` in which each packed array is a typed array, or a list of its flat rows. */
export function unpack(value) {
  if (value === null || typeof value !== "object") return value;
  if (Array.isArray(value)) return value.map(unpack);
  if ("base64" in value) return unpackArray(value);
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, unpack(item)]));
}

function unpackArray({ dtype, shape, base64, step }) {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let n = 0; n < text.length; n++) bytes[n] = text.charCodeAt(n);
  const stored = new TYPES[dtype](bytes.buffer);
  const flat = step ? Float32Array.from(stored, (value) => value * step) : stored;
  if (shape.length === 1) return flat;
  const width = flat.length / shape[0];
  return Array.from({ length: shape[0] }, (_, n) => flat.subarray(n * width, (n + 1) * width));
}
