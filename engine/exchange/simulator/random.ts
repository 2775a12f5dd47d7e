import { mixBits } from "../../mix-bits";

/** A seeded generator whose whole state is one number, so that a checkpoint can hold it. */
export interface Dice {
  dice: number;
}

const scramble = (value: number): number => mixBits(value) >>> 0;

export function seedFrom(text: string): number {
  let seed = 0;
  for (const letter of text) seed = scramble(seed + letter.codePointAt(0)!);
  return seed;
}

/** Above 0 and below 1. */
export function uniform(state: Dice): number {
  state.dice = (state.dice + 0x9e3779b9) | 0;
  return (scramble(state.dice) + 0.5) / 2 ** 32;
}

/** With a mean of 1. */
export function exponential(state: Dice): number {
  return -Math.log(uniform(state));
}

/** With a mean of 0 and a variance of 1. */
export function normal(state: Dice): number {
  return Math.sqrt(2 * exponential(state)) * Math.cos(2 * Math.PI * uniform(state));
}

/** A smooth curve between -1 and 1 that takes a new course at each whole `position`. */
export function wave(seed: number, position: number): number {
  const knot = Math.floor(position);
  const part = position - knot;
  const height = (index: number): number => scramble(seed ^ scramble(index + 1)) / 2 ** 31 - 1;
  return height(knot) + (height(knot + 1) - height(knot)) * part * part * (3 - 2 * part);
}
