"use client";

import { CircleAlert } from "lucide-react";
import type { ReactNode } from "react";
import { Button } from "../components/ui/button";
import { Placeholder } from "../components/ui/notes";

export default function PageFailure({ error }: { error: Error }): ReactNode {
  return (
    <main className="h-dvh">
      <h1 className="sr-only">Tidemark</h1>
      <Placeholder icon={CircleAlert} title="The page stopped working">
        <p>The server goes on reading its source, and your windows are kept.</p>
        {error.message && (
          <code className="rounded border bg-panel px-2 py-1 font-mono text-2xs wrap-anywhere">
            {error.message}
          </code>
        )}
        <Button look="primary" onClick={() => location.assign(location.pathname)}>
          Reload with the default view
        </Button>
      </Placeholder>
    </main>
  );
}
