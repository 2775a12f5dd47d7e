import type { Settings } from "../../engine/queries/definition";
import type { WhichWindow } from "../../engine/queries/overview/overview";
import type { RowOrder } from "./order";

/** How a viewer has set the table of all symbols. It outlasts a visit to the cards. */
export interface OverviewChoices {
  isOpen?: boolean;
  order?: RowOrder;
  which?: WhichWindow;
}

declare module "../store/view" {
  interface ViewerChoices {
    overview?: OverviewChoices;
  }
}

/** A short window that is under way is nearly empty half of the time. */
export function defaultWhich({ shape }: Settings): WhichWindow {
  return shape.kind === "tumbling" && shape.sizeMs < 60_000 ? "previous" : "current";
}
