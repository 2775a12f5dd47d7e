import { quote, usageError } from "../../errors";
import type { ManualClock } from "../manual-clock";
import type { Rejoin } from "./least-watermark";
import type { Operator, Site } from "./operator";

export interface CheckpointOptions {
  /** One job's own. If it holds a checkpoint, the job starts from that. */
  directory: string;
  intervalMs: number;
}

export interface JobOptions {
  checkpoints?: CheckpointOptions;
  clock?: ManualClock;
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
  /** Warnings about the way it was put together, by what each concerns. The next run gives them. */
  readonly doubts = new Map<object, string>();

  constructor(options: JobOptions) {
    this.options = options;
  }

  add(inputs: readonly Port[], step: GraphStep): Port {
    for (const input of inputs) this.#requireOwn(input);
    const node = { ...step, inputs };
    this.nodes.push(node);
    return { graph: this, node };
  }

  closeLoop(head: Node, feedback: Port): void {
    this.#requireOwn(feedback);
    const inLoop = new Set([head]);
    for (const node of this.nodes)
      if (node.inputs.some((input) => inLoop.has(input.node))) inLoop.add(node);
    // The loop would seem empty while a record is being waited for, and let a watermark overtake it.
    if ([...feeding([feedback.node])].some((node) => node.kind === "mapAsync" && inLoop.has(node)))
      throw usageError("A loop's feedback can't come from mapAsync. Loop inside its function.");
    head.feedback = feedback;
  }

  /**
   * In Flink, such methods change their object. Here they give a copy, so one that is called as a
   * statement does nothing. The doubt lasts until the copy is copied in turn, or is `used`.
   */
  copied<Copy extends object>(original: object, method: string, copy: Copy): Copy {
    this.used(original);
    const remedy = `Chain the call, or keep what it returns.`;
    const fault = `${method} has no effect: it gives a changed copy, which was never used.`;
    this.doubts.set(copy, `${fault} ${remedy}`);
    return copy;
  }

  used(copy: object): void {
    this.doubts.delete(copy);
  }

  #requireOwn(port: Port): void {
    if (port.graph === this) return;
    throw usageError("Streams of different environments can't be combined.");
  }

  /** The nodes that feed the sinks of the graph and one extra sink, which is not added to it. */
  nodesWith(sink: Node): Node[] {
    const needed = feeding([sink, ...this.nodes.filter((node) => node.kind === "sink")]);
    return [...this.nodes.filter((node) => needed.has(node)), sink];
  }
}

/** These nodes, and all whose records can reach them. */
function feeding(nodes: readonly Node[]): Set<Node> {
  const found = new Set(nodes);
  for (const node of found) {
    for (const input of node.inputs) found.add(input.node);
    if (node.feedback) found.add(node.feedback.node);
  }
  return found;
}

export function sideOutputOf({ graph, node }: Port, id: string): Port {
  if (node.sideOutputs === "any" || node.sideOutputs?.includes(id)) {
    return { graph, node, sideOutput: id };
  }
  const remedy = "Call getSideOutput on the very stream that the window, join or process gave.";
  throw usageError(`This ${node.kind} has no side output ${quote(id)}. ${remedy}`);
}
