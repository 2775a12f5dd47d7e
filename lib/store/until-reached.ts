import { Unreachable } from "./requests";
import type { DashboardStore } from "./state";

const RETRY_MS = 1000;

/** Sends a change again until the server answers, and says so meanwhile. It must be safe to repeat. */
export async function untilReached<Reply>(
  store: DashboardStore,
  send: () => Promise<Reply>,
): Promise<Reply> {
  const text = "Your change is not made yet: the server can't be reached. Trying again…";
  const toast = { text, failed: true };
  const holdPage = (event: Event): void => event.preventDefault();
  for (let tries = 0; ; tries++) {
    try {
      const reply = await send();
      if (tries > 0)
        store.setState({ toast: { text: "The server is back, and has your change." } });
      return reply;
    } catch (error) {
      if (!(error instanceof Unreachable)) {
        if (store.getState().toast === toast) store.setState({ toast: null });
        throw error;
      }
    }
    if (tries === 0) store.setState({ toast });
    addEventListener("beforeunload", holdPage);
    await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
    removeEventListener("beforeunload", holdPage);
  }
}
