import type { Settings } from "../../engine/queries/definition";
import type { WhichWindow } from "../../engine/queries/overview/overview";
import { FIGURE_KEYS } from "./columns";
import type { RowOrder } from "./order";

/** How a viewer has set the table of all symbols. It outlasts a visit to the cards. */
export interface OverviewChoices {
  isOpen?: boolean;
  order?: RowOrder;
  which?: WhichWindow;
}

/** Its keys in a link, such as `table=true&sort=-volume&which=previous`. */
export function overviewToLink({ isOpen, order, which }: OverviewChoices = {}): [string, string][] {
  const sort = order && `${order.descending ? "-" : ""}${order.by}`;
  const keys = Object.entries({ table: isOpen && "true", sort, which });
  return keys.flatMap(([key, value]) => (value ? [[key, value]] : []));
}

export function overviewFromLink(link: URLSearchParams): OverviewChoices | undefined {
  const sort = link.get("sort") ?? "";
  const by = (["symbol", ...FIGURE_KEYS] as const).find((key) => key === sort.replace(/^-/, ""));
  const choices = {
    isOpen: link.get("table") === "true" || undefined,
    order: by && { by, descending: sort.startsWith("-") },
    which: (["current", "previous"] as const).find((each) => each === link.get("which")),
  };
  return Object.values(choices).some(Boolean) ? choices : undefined;
}

/** A short window that is under way is nearly empty half of the time. */
export function defaultWhich({ shape }: Settings): WhichWindow {
  return shape.kind === "tumbling" && shape.sizeMs < 60_000 ? "previous" : "current";
}
