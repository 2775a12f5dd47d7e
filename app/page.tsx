import type { ReactNode } from "react";
import { Dashboard } from "../components/page/dashboard";

export default function Page(): ReactNode {
  return <Dashboard />;
}
