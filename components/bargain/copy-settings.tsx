import { Tabs } from "radix-ui";
import { type ReactNode, useRef, useState } from "react";
import type { Settings } from "../../engine/queries/definition";
import { useWords } from "../../lib/store/context";
import { jobSettings } from "../../lib/windows/job-settings";
import { CopyButton } from "../ui/copy-button";

/** A setting as code for the user's own job, with what each engine can't express. */
export function CopySettings({
  settings,
  label,
}: {
  settings: Settings;
  label: string;
}): ReactNode {
  const jobs = jobSettings(settings, useWords());
  // By position, as Radix makes ids of these values, and the engines' names have spaces.
  const [tab, setTab] = useState("0");
  const job = jobs[Number(tab)]!;
  const code = useRef<HTMLPreElement>(null);
  return (
    <section aria-label="Copy settings" className="space-y-2 border-t px-4 pt-3 pb-4">
      <div className="flex flex-wrap items-baseline gap-x-3">
        <h3 className="caption">Copy settings</h3>
        <p className="text-soft">{label}</p>
      </div>
      <Tabs.Root value={tab} onValueChange={setTab} className="space-y-2">
        <div className="flex min-h-7 flex-wrap items-center justify-between gap-2">
          <Tabs.List
            aria-label="Engine"
            className="grid grid-cols-2 rounded border bg-well max-sm:w-full sm:flex"
          >
            {jobs.map(({ engine }, index) => (
              <Tabs.Trigger
                key={engine}
                value={String(index)}
                className="h-6 rounded-[3px] px-2.5 font-medium whitespace-nowrap text-muted hover:text-ink aria-selected:bg-hover aria-selected:text-ink"
              >
                {engine}
              </Tabs.Trigger>
            ))}
          </Tabs.List>
          {job.code && <CopyButton text={job.code} shownIn={code} />}
        </div>
        <Tabs.Content value={tab} tabIndex={-1} className="space-y-2 outline-none">
          {job.limits.length > 0 && (
            <ul className={`space-y-0.5 ${job.code ? "text-soft" : "text-warn"}`}>
              {job.limits.map((limit) => (
                <li key={limit}>{limit}</li>
              ))}
            </ul>
          )}
          {job.code && (
            <pre ref={code} tabIndex={0} className="overflow-x-auto rounded border bg-well p-3">
              <code className="leading-5">{job.code}</code>
            </pre>
          )}
        </Tabs.Content>
      </Tabs.Root>
    </section>
  );
}
