import { CircleAlert, FlaskConical, RefreshCw, TriangleAlert } from "lucide-react";
import { createContext, Fragment, type ReactNode, use } from "react";
import type { MarketStatus } from "../../engine/io/trade-source";
import type { Status } from "../../lib/api/status";
import { inControlNames, namesControl } from "../../lib/source/file-advice";
import { marketStatuses, sharedNotices, SOURCE_NAMES } from "../../lib/source/markets";
import { AT_ONCE } from "../../lib/source/notice-filter";
import { useDashboard, useServices, useWords } from "../../lib/store/context";
import { mayChangeServer, servedSentFile } from "../../lib/store/state";
import { Button } from "../ui/button";
import { ProgressBar } from "../ui/notes";
import { Banner } from "./banner";
import { TryNow } from "./try-now";
import { useNotices } from "./use-notices";

/** The page is cut off, so it can't know whether the source's troubles last. */
export const IsStale = createContext(false);

/** Its reasons can be dismissed. The label can't. */
export function SimulatedBanner({ status: { source, offer } }: { status: Status }): ReactNode {
  const { actions } = useServices();
  const mayChange = useDashboard(mayChangeServer);
  const { shown, dismiss } = useNotices(source.notices, { pace: AT_ONCE });
  const hasReasons = shown.length > 0;
  return (
    <Banner
      tone="warn"
      icon={FlaskConical}
      title="Simulated data."
      details={hasReasons ? shown : ["These trades, and the klines before them, are made up."]}
      onDismiss={hasReasons ? dismiss : undefined}
      dismissLabel="Shorten this notice"
    >
      {!offer && <TryNow canRetry={source.canRetry} />}
      {offer && mayChange && (
        <Button
          look="primary"
          className="h-6!"
          onClick={() => actions.report(actions.switchSource(offer))}
        >
          Switch to {SOURCE_NAMES[offer]}
        </Button>
      )}
    </Banner>
  );
}

/** For notices that advise a setting, if the source is a file that this page sent. */
function ReadAgain({ notices }: { notices: string[] }): ReactNode {
  const { store } = useServices();
  const sent = useDashboard(servedSentFile);
  if (!sent || !notices.some(namesControl)) return null;
  return (
    <Button className="h-6!" onClick={() => store.setState({ previewedFile: sent })}>
      Read it another way…
    </Button>
  );
}

/** Whoever sent the file from this page has controls, and no command line. */
function useWording(): (notice: string) => string {
  const isSent = useDashboard(servedSentFile) !== null;
  return (notice) => (isSent ? inControlNames(notice) : notice);
}

function FailureBanner({ title, notices }: { title: string; notices: string[] }): ReactNode {
  const { shown, dismiss } = useNotices([title, ...notices], { pace: AT_ONCE });
  const reword = useWording();
  if (use(IsStale) || shown.length === 0) return null;
  return (
    <Banner
      tone="bad"
      icon={CircleAlert}
      title={title}
      details={notices.map(reword)}
      onDismiss={dismiss}
    >
      <ReadAgain notices={notices} />
    </Banner>
  );
}

function CatchUpBanner({ title, market }: { title: string; market: MarketStatus }): ReactNode {
  const { say } = useWords();
  const isHolding = market.state === "catching-up";
  const { shown, dismiss } = useNotices(
    isHolding ? ["New ones are held meanwhile, so that none is late."] : [],
    { showsFirst: false },
  );
  if (use(IsStale) || shown.length === 0) return null;
  return (
    <Banner tone="plain" icon={RefreshCw} title={title} details={shown} onDismiss={dismiss}>
      {isHolding && market.progress !== undefined && (
        <ProgressBar label={say("Missed trades fetched")} share={market.progress} />
      )}
    </Banner>
  );
}

function NoticeBanner({
  label,
  notices,
  canRetry,
}: Pick<MarketStatus, "label" | "notices" | "canRetry">): ReactNode {
  const reword = useWording();
  const isRecording = useDashboard(({ status }) => !!status?.playback);
  const { shown, dismiss } = useNotices(
    canRetry && notices.length === 0 ? ["Waiting to connect."] : notices,
  );
  if (use(IsStale) || shown.length === 0) return null;
  // A file's warnings are about different things, so each gets a line.
  const text = shown.map(reword).join(isRecording ? "\n" : " ");
  // A notice that starts with the file's name, or its path, would otherwise give it twice.
  const nameEnd = text.indexOf(`${label} `) + label.length;
  const isNamed =
    nameEnd >= label.length && /^(\S*[/\\])?$/.test(text.slice(0, nameEnd - label.length));
  const title = isNamed ? label : `${label}:`;
  const details = [isNamed ? text.slice(nameEnd + 1) : text];
  return (
    <Banner tone="warn" icon={TriangleAlert} title={title} details={details} onDismiss={dismiss}>
      <TryNow canRetry={canRetry} />
      <ReadAgain notices={shown} />
    </Banner>
  );
}

/** What is wrong with a source of real trades. Each of several markets has banners of its own. */
export function SourceBanners({ status }: { status: Status }): ReactNode {
  const { say } = useWords();
  const { source, playback } = status;
  if (source.state === "failed")
    return <FailureBanner title="The source has failed." notices={source.notices} />;
  if (source.download) return null;
  return (
    <>
      {marketStatuses(status).map((market) => (
        <Fragment key={market.kind}>
          {market.state === "failed" ? (
            <FailureBanner title={`${market.label} has failed.`} notices={market.notices} />
          ) : (
            <NoticeBanner {...market} />
          )}
          {!playback && (
            <CatchUpBanner
              title={say`Fetching missed trades${source.markets ? ` of ${market.label}` : ""}.`}
              market={market}
            />
          )}
        </Fragment>
      ))}
      <NoticeBanner label="Source" notices={sharedNotices(status)} />
    </>
  );
}
