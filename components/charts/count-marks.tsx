import { countPaths, type Scale, silencesPath, type Stretch } from "../../lib/charts/paths";
import { latenessMarks } from "./price-marks";
import { stretchMarks } from "./stretch";

interface CountProps {
  stretch: Stretch;
  y: Scale;
}

/** Overlapping windows get bars too: a line would pass over the silences, whose count is 0. */
export const CountBars = stretchMarks(function CountBars({ stretch: { slots }, y }: CountProps) {
  const { open, fired, closed } = countPaths(slots, y);
  const silences = silencesPath(slots, y);
  return (
    <>
      <g shapeRendering="crispEdges" data-series="counts">
        {closed && <path data-series="closed" d={closed} className="fill-accent/85" />}
        {fired && <path data-series="fired" d={fired} className="fill-accent/40" />}
        {open && <path data-series="open" d={open} className="fill-panel stroke-accent" />}
      </g>
      {silences && <path data-series="empty" d={silences} className="fill-muted" />}
      {latenessMarks(slots, y, "high")}
    </>
  );
});
