import type { Body, Query, Reply, RouteName } from "../../lib/api/routes";
import type { Gate } from "../access/gate";
import type { Engine } from "../engine";
import type { Metrics } from "../metrics";

export interface ApiContext {
  engine: Engine;
  metrics: Metrics;
  gate: Gate;
  uploadBytesMax: number;
}

export interface RouteCall<Name extends RouteName> {
  /** The part of the path that stands for `{id}` or `{symbol}`. */
  subject: string;
  query: Query<Name>;
  body: Body<Name>;
  request: Request;
}

type Answer<Name extends RouteName> = Reply<Name> | Response;
export type Handlers = {
  [Name in RouteName]: (call: RouteCall<Name>) => Answer<Name> | Promise<Answer<Name>>;
};
