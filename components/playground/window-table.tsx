import type { ReactNode } from "react";
import { spanName } from "../../lib/playground/seconds";
import { formatAverage } from "../../lib/playground/workings";
import { OUTCOME_LOOKS, OutcomeMark } from "../ui/outcome-mark";
import { STATE_LOOKS, StateMark } from "./looks";
import { SidePane } from "./pane";
import type { SceneControls } from "./use-scene";

export function WindowTable({
  controls: { walk, step, scene },
}: {
  controls: SceneControls;
}): ReactNode {
  const { keys, steps } = walk;
  const earlier = new Set(steps[scene.step - 1]?.windows);
  const windows = step.windows.toSorted(
    (a, b) => keys.indexOf(a.key) - keys.indexOf(b.key) || (a.seq ?? a.end) - (b.seq ?? b.end),
  );
  return (
    <SidePane title="Windows" className="max-lg:max-h-80 max-lg:flex-1 lg:flex-[2_1_0]">
      {windows.length === 0 ? (
        <p className="m-auto p-4 text-muted">None yet.</p>
      ) : (
        <div
          role="group"
          aria-label="Windows at this step"
          tabIndex={0}
          className="min-h-0 overflow-auto"
        >
          <table className="w-full text-right whitespace-nowrap [&_:is(th,td)]:h-6 [&_:is(th,td)]:px-1 [&_tr>:first-child]:pl-3 [&_tr>:last-child]:pr-3">
            <thead className="sticky top-0 bg-panel text-2xs text-muted *:*:font-medium">
              <tr>
                <th className="text-left">Window</th>
                <th className="text-left">State</th>
                <th>Trades</th>
                <th>VWAP</th>
              </tr>
            </thead>
            <tbody>
              {windows.map((window) => (
                <tr key={window.id} className={earlier.has(window) ? "text-soft" : "bg-hover"}>
                  <td className="text-left">
                    {keys.length > 1 && `${window.key} `}
                    {spanName(window)}
                  </td>
                  <td className="text-left">
                    <span className="flex items-center gap-1">
                      <StateMark state={window.state} />
                      {STATE_LOOKS[window.state].label}
                      {window.late > 0 && (
                        <span role="img" aria-label={OUTCOME_LOOKS.updated.label} className="flex">
                          <OutcomeMark outcome="updated" />
                        </span>
                      )}
                      {window.missed > 0 && (
                        <span
                          role="img"
                          aria-label="An event came after it had closed"
                          className="flex"
                        >
                          <OutcomeMark outcome="dropped" />
                        </span>
                      )}
                    </span>
                  </td>
                  <td>{window.trades}</td>
                  <td title={window.vwap ?? undefined}>{formatAverage(window.vwap)}</td>
                </tr>
              ))}
            </tbody>
          </table>
        </div>
      )}
    </SidePane>
  );
}
