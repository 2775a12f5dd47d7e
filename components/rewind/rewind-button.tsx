import { History } from "lucide-react";
import type { ReactNode } from "react";
import { useDashboard, useServices } from "../../lib/store/context";
import { isRewound } from "../../lib/store/state";
import { IconButton } from "../ui/button";

/** Opens the time bar, with the page held at the newest event. */
export function RewindButton(): ReactNode {
  const { store, rewind } = useServices();
  const rewound = useDashboard(isRewound);
  const hasTrades = useDashboard(({ status }) => (status?.events ?? 0) > 0);
  return (
    <IconButton
      icon={History}
      label="Rewind"
      aria-pressed={rewound}
      disabled={!hasTrades && !rewound}
      className={rewound ? "text-accent!" : ""}
      onClick={() => rewind.goTo(rewound ? undefined : { asOf: store.getState().status!.events })}
    />
  );
}
