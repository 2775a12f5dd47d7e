import type { Observer } from "../pipeline/observer";
import type { Findings } from "../scores";

/** 0, 1, 2, 5, 10, 20, 50… */
function topOf(band: number): number {
  return band === 0 ? 0 : [1, 2, 5][(band - 1) % 3]! * 10 ** Math.floor((band - 1) / 3);
}

/** Counts all events by how far behind the frontier they came. */
export class LagBands implements Observer {
  readonly everyEventFrom = -Infinity;
  readonly #symbol: number | undefined;
  readonly #bands: Findings["lags"] = [{ lagMax: 0, events: 0 }];

  constructor(symbol: number | undefined) {
    this.#symbol = symbol;
  }

  entered(symbol: number, _arrival: number, lag: number): void {
    if ((this.#symbol ?? symbol) !== symbol) return;
    const bands = this.#bands;
    let band = 0;
    while (lag > bands[band]!.lagMax) bands[++band] ??= { lagMax: topOf(band), events: 0 };
    bands[band]!.events++;
  }

  bands(): Findings["lags"] {
    return this.#bands;
  }
}
