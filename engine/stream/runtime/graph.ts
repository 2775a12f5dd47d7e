import { quote, usageError } from "../../errors";
import type { Rejoin } from "./least-watermark";
import type { Operator, Site } from "./operator";

export interface CheckpointOptions {
  /** One job's own. If it holds a checkpoint, the job starts from that. */
  directory: string;
  intervalMs: number;
}

export interface JobOptions {
  checkpoints?: CheckpointOptions;
  onWarning(message: string): void;
}

/** A step of a job that is not yet running. */
export interface GraphStep {
  /** The method that made it, such as `map`. Checkpoints know a step by its kind and number. */
  readonly kind: string;
  create(site: Site): Operator;
  name?: string;
  uid?: string;
  /** The settings that its state depends on. */
  readonly description?: string;
  /** The ids of its side outputs. */
  readonly sideOutputs?: "any" | readonly (string | undefined)[];
  readonly rejoin?: Rejoin;
}

export interface Node extends GraphStep {
  readonly inputs: readonly Port[];
  /** For the head of an iteration: the stream that is fed back into it. */
  feedback?: Port;
}

/** A node's main output, or one of its side outputs. */
export interface Port {
  readonly graph: Graph;
  readonly node: Node;
  readonly sideOutput?: string;
}

/** The key of a stream's port: a symbol, so that the port is no part of the public API. */
export const PORT = Symbol("port");

export class Graph {
  readonly options: JobOptions;
  /** Each comes after its inputs. */
  readonly nodes: Node[] = [];

  constructor(options: JobOptions) {
    this.options = options;
  }

  add(inputs: readonly Port[], step: GraphStep): Port {
    for (const input of inputs) this.requireOwn(input);
    const node = { ...step, inputs };
    this.nodes.push(node);
    return { graph: this, node };
  }

  requireOwn(port: Port): void {
    if (port.graph === this) return;
    throw usageError("Streams of different environments can't be combined.");
  }

  /** The nodes that feed the sinks of the graph and one extra sink, which is not added to it. */
  nodesWith(sink: Node): Node[] {
    const needed = new Set([sink, ...this.nodes.filter((node) => node.kind === "sink")]);
    for (const node of needed) {
      for (const input of node.inputs) needed.add(input.node);
      if (node.feedback) needed.add(node.feedback.node);
    }
    return [...this.nodes.filter((node) => needed.has(node)), sink];
  }
}

export function sideOutputOf({ graph, node }: Port, id: string): Port {
  if (node.sideOutputs === "any" || node.sideOutputs?.includes(id)) {
    return { graph, node, sideOutput: id };
  }
  const remedy = "Call getSideOutput on the very stream that the window, join or process gave.";
  throw usageError(`This ${node.kind} has no side output ${quote(id)}. ${remedy}`);
}
