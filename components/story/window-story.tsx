import type { ReactNode } from "react";

export function WindowStory(): ReactNode {
  return null;
}
