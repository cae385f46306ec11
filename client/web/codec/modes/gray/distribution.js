/** The distribution of a pixel: Student's t with five degrees of freedom, as tables. */

/** On either side of the centre, each 1/128 of the scale wide. */
export const SLICES = 2048;

/** The integrals of Student's t distribution from its centre, which is at `SLICES`. */
export const MASS = new Int32Array(2 * SLICES + 1);
export const MOMENT = new Int32Array(2 * SLICES + 1);
for (let i = 1; i <= SLICES; i++) {
  const middle = 2 * i - 1;
  let mass = 2 ** 20;
  for (let n = 0; n < 3; n++) mass = Math.floor((mass * 327680) / (327680 + middle * middle));
  MASS[SLICES + i] = MASS[SLICES + i - 1] + mass;
  MOMENT[SLICES + i] = MOMENT[SLICES + i - 1] + Math.floor((mass * middle) / 256);
  MASS[SLICES - i] = -MASS[SLICES + i];
  MOMENT[SLICES - i] = -MOMENT[SLICES + i];
}

/** For each scale. */
export const SLICES_PER_UNIT = Float64Array.from({ length: 2048 }, (_, scale) =>
  scale ? Math.floor(2 ** 23 / scale) / 2 ** 16 : 0,
);

/**
 * `part` over `whole`, in 65536ths.
 * @param {number} part
 * @param {number} whole
 */
export function fraction(part, whole) {
  return (part * Math.floor(2 ** 48 / whole) * 2 ** -32) | 0;
}
