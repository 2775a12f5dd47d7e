import { createContext, useContext } from "react";
import { useStore } from "zustand";
import type { Vocabulary } from "../format/vocabulary";
import { Actions } from "./actions";
import { Rewind } from "./rewind";
import { SeriesSync } from "./series-sync";
import { createDashboardStore, type DashboardState, type DashboardStore, wordsOf } from "./state";

export interface Services {
  store: DashboardStore;
  sync: SeriesSync;
  actions: Actions;
  rewind: Rewind;
}

/** One set for each page: at module level, the server would share it between requests. */
export function createServices(): Services {
  const store = createDashboardStore();
  return {
    store,
    sync: new SeriesSync(store),
    actions: new Actions(store),
    rewind: new Rewind(store),
  };
}

export const ServicesContext = createContext<Services | null>(null);

export function useServices(): Services {
  return useContext(ServicesContext)!;
}

/** Selectors run ten times a second, so they are cheap and return as little as will do. */
export function useDashboard<Value>(selector: (state: DashboardState) => Value): Value {
  return useStore(useServices().store, selector);
}

export function useWords(): Vocabulary {
  return useDashboard(wordsOf);
}
