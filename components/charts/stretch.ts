import { memo, type ReactNode } from "react";
import { shallow } from "zustand/shallow";
import { sameSlots, type Stretch } from "../../lib/charts/paths";

/** Memoizes a component of marks: it renders again only if its slots or other props change. */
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
