import { memo, type ReactNode } from "react";
import { shallow } from "zustand/shallow";
import { sameSlots, type Stretch } from "../../lib/charts/paths";

/** Makes marks that are drawn again only when their own stretch of windows, or a scale, changes. */
export function stretchMarks<Props extends { stretch: Stretch }>(
  draw: (props: Props) => ReactNode,
): (props: Props) => ReactNode {
  return memo(
    draw,
    ({ stretch: one, ...props }, { stretch: other, ...others }) =>
      shallow(props, others) &&
      sameSlots(one.slots, other.slots) &&
      sameSlots(one.lead, other.lead),
  );
}
