import { PORT, type Port } from "./runtime/graph";

/** A step of a job: a source, an operator or a sink. */
export class StreamStep {
  readonly [PORT]: Port;

  constructor(port: Port) {
    this[PORT] = port;
  }

  /** Names the step in errors and warnings. */
  name(name: string): this {
    this[PORT].node.name = name;
    return this;
  }

  /** Ties the step to its state in checkpoints, however the job around it changes. */
  uid(uid: string): this {
    this[PORT].node.uid = uid;
    return this;
  }
}
