import { useEffect } from "react";
import { useServices } from "./context";
import { listLayouts, viewOfLayout } from "./layouts";
import { withView } from "./receive";
import { type DashboardStore, setView } from "./state";
import { viewFromLink, viewToLink } from "./view";

const LINK_DELAY_MS = 300;

/** For a bare address, unless the viewer has chosen something by the time that the server answers. */
async function showCurrentLayout(store: DashboardStore): Promise<void> {
  const { layouts, current } = await listLayouts();
  const layout = layouts.find(({ name }) => name === current);
  if (layout && viewToLink(store.getState().view) === "") setView(store, viewOfLayout(layout));
}

/** Keeps the view and the address equal, so that the address is always a link to what is shown. */
export function useLinkedView(): void {
  const { store } = useServices();
  useEffect(() => {
    const read = (): void =>
      store.setState((state) =>
        withView({ ...state, chosen: null }, viewFromLink(location.hash.slice(1))),
      );
    read();
    // If that fails, so does the socket, and the page says so.
    if (location.hash === "") showCurrentLayout(store).catch(() => {});
    let timer: ReturnType<typeof setTimeout> | undefined;
    const unsubscribe = store.subscribe(({ view }, before) => {
      if (view === before.view) return;
      clearTimeout(timer);
      const address = location.hash;
      timer = setTimeout(() => {
        const link = viewToLink(view);
        // An address that was entered meanwhile may not have been reported yet.
        if (location.hash !== address) return;
        if (link === location.hash.slice(1)) return;
        history.replaceState(history.state, "", link ? `#${link}` : location.pathname);
      }, LINK_DELAY_MS);
    });
    addEventListener("hashchange", read);
    return () => {
      unsubscribe();
      clearTimeout(timer);
      removeEventListener("hashchange", read);
    };
  }, [store]);
}
