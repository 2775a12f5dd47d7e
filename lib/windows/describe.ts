import { formatLength, type Settings } from "../../engine/queries/definition";
import type { WindowShape } from "../../engine/queries/window-shape";
import { formatDuration } from "../../engine/time/duration";
import { formatCompact, formatExact } from "../format/numbers";

/** A short title, such as `Sliding 5m/10s` or `Tumbling 4h, New York time`. */
export function describeWindow({ shape, zone }: Pick<Settings, "shape" | "zone">): string {
  if (zone === null) return describeShape(shape);
  // Etc/GMT+5 is five hours behind, so its last part alone would mislead.
  const place = zone.replace(/^(?!Etc\/).*\//i, "").replaceAll("_", " ");
  return `${describeShape(shape)}, ${place} time`;
}

function describeShape(shape: WindowShape): string {
  switch (shape.kind) {
    case "tumbling":
      return `Tumbling ${formatLength(shape.sizeMs, shape.calendar)}`;
    case "sliding": {
      const { sizeMs, slideMs, calendar } = shape;
      const count = calendar && (calendar.count * sizeMs) / slideMs;
      const size = Number.isInteger(count) ? `${count}w` : formatDuration(sizeMs);
      return `Sliding ${size}/${formatLength(slideMs, calendar)}`;
    }
    case "cumulative":
      return `Cumulative ${formatLength(shape.periodMs, shape.calendar)}/${formatDuration(shape.stepMs)}`;
    case "session":
      return `Session ${formatDuration(shape.gapMs)}`;
    case "count":
      return `Count ${formatExact(shape.size)}${shape.slide === shape.size ? "" : `/${formatExact(shape.slide)}`}`;
    case "volume":
      return `Volume ${formatCompact(shape.threshold)}`;
    case "notional":
      return `Notional ${formatCompact(shape.threshold)}`;
  }
}
