import type { KlineSupply } from "../../engine/queries/klines/kline-supply";
import type { Tape } from "../../engine/tape/tape";
import { Drafts } from "./drafts";
import { OpenTape, type TapeKind } from "./open-tape";
import type { WindowHost } from "./window-host";
import type { WindowSet } from "./window-set";

/** The tape that is served, and the windows and drafts that go on to whichever is served next. */
export class OpenTapes {
  served: OpenTape;
  readonly windows: WindowSet;
  readonly drafts: Drafts;
  readonly #host: WindowHost;

  constructor(host: WindowHost, first: TapeKind, openWindows: (tape: OpenTape) => WindowSet) {
    this.#host = host;
    this.served = new OpenTape(host, first);
    this.windows = openWindows(this.served);
    this.drafts = new Drafts(host, this.served);
  }

  /** With only a kind of tape, windows are empty until the next is served. */
  serve(tape: Tape | TapeKind, isLive = false, klines?: KlineSupply): OpenTape {
    this.served.close();
    this.served = new OpenTape(this.#host, tape, isLive, klines);
    if (typeof tape === "object") void this.served.keepShortCuts();
    this.windows.showTape(this.served);
    this.drafts.showTape(this.served);
    return this.served;
  }

  /** For a tape that is recorded while another is served. No window runs on it, but it is trimmed. */
  keepAside(tape: Tape): OpenTape {
    const open = new OpenTape(this.#host, tape);
    open.restingSettings = () => this.windows.settingsOn(open.holdsEvents);
    return open;
  }

  close(reason: Error): Promise<void> {
    this.served.close();
    this.drafts.close(reason);
    return this.windows.close(reason);
  }
}
