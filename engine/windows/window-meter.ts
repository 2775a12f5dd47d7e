/** Where an operator reports what it does and holds, so that its host can bound both. */
export interface WindowMeter {
  /** Each firing, closing and revision takes 1 from it. At zero the operator stops firing. */
  workLeft: number;
  /** Either may throw to refuse the memory. The operator is of no use after that. */
  countPanes(change: number): void;
  countSlices(change: number): void;
}

export const UNMETERED: WindowMeter = { workLeft: Infinity, countPanes() {}, countSlices() {} };
