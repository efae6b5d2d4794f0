// What the reader has chosen, and the results that follow from it.

import { abs, arg, conj, largest, mul, pairs, polar } from "report/algebra.js";
import { Antenna } from "report/q.js";

// A port with a smaller amplitude has no phase, only rounding.
const SILENT = 1e-9;
const DEGREE = Math.PI / 180;

export class State {
  #listeners = [];

  constructor(design) {
    const { feed, quantity = "voltages", values, row } = design.start;
    Object.assign(this, { design, row, quantity, antenna: new Antenna(design.ports) });
    if (feed) this.choose(feed);
    else this.#hold(settingsOf(pairs(values.flatMap((pair) => [...pair]))));
  }

  /** The results at the chosen frequency. */
  get point() {
    return this.table[this.row];
  }

  /** Each port's amplitude and phase in degrees: exact values, not the sliders' steps. */
  get settings() {
    return this.held ?? settingsOf(this.point.drive[this.quantity]);
  }

  /** Call `listener` now, and after every change. */
  watch(listener) {
    this.#listeners.push(listener);
    listener();
  }

  moveTo(row) {
    this.row = row;
    this.#changed();
  }

  choose(name) {
    Object.assign(this, { name, held: null, table: this.antenna.table({ name }) });
    this.#changed();
  }

  /** Change one port's `amplitude` or `phase`. The other settings keep all their digits. */
  adjust(port, change) {
    this.#hold(this.settings.map((each, n) => (n === port ? { ...each, ...change } : each)));
  }

  /** Let the sliders set another quantity. The drive at this frequency stays as it is. */
  measureIn(quantity) {
    this.quantity = quantity;
    if (this.held) this.#hold(settingsOf(this.point.drive[quantity]));
    else this.#changed();
  }

  #hold(held) {
    const values = held.map(({ amplitude, phase }) => polar(amplitude, phase * DEGREE));
    const table = this.antenna.table({ quantity: this.quantity, values });
    Object.assign(this, { name: null, held, table });
    this.#changed();
  }

  #changed() {
    for (const listener of this.#listeners) listener();
  }
}

/** Amplitudes relative to the largest, and phases relative to the first port that is driven. */
export function settingsOf(values) {
  const strongest = largest(values.map(abs));
  const isDriven = (value) => abs(value) > SILENT * strongest;
  const reference = values.find(isDriven);
  return values.map((value) =>
    isDriven(value)
      ? { amplitude: abs(value) / strongest, phase: arg(mul(value, conj(reference))) / DEGREE }
      : { amplitude: 0, phase: 0 },
  );
}
