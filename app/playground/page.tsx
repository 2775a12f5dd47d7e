import type { Metadata } from "next";
import type { ReactNode } from "react";
import { Playground } from "../../components/playground/playground";

export const metadata: Metadata = {
  title: "Playground · Tidemark",
  description: "Type a few events, and step through what the watermark does with them",
};

export default function Page(): ReactNode {
  return <Playground />;
}
