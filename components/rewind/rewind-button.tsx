import type { ReactNode } from "react";

export function RewindButton(): ReactNode {
  return null;
}
