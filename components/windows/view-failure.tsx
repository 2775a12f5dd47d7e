import { CircleAlert } from "lucide-react";
import type { ReactNode } from "react";
import { useServices } from "../../lib/store/context";
import { Button } from "../ui/button";
import { Placeholder } from "../ui/notes";

/** What stands in for a view that the server ended. */
export function ViewFailure({ title, cause }: { title: string; cause: string }): ReactNode {
  const { sync } = useServices();
  return (
    <Placeholder icon={CircleAlert} title={title}>
      <p className="wrap-anywhere">{cause}</p>
      <Button onClick={() => sync.retry()}>Try again</Button>
    </Placeholder>
  );
}
