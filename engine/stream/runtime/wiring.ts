import { quote, usageError } from "../../errors";
import { IterationHead } from "../operators/iteration";
import type { Node, Port } from "./graph";
import { LeastWatermark } from "./least-watermark";
import { type JobContext, NOWHERE, type Operator, type Receiver } from "./operator";

/** A node made ready to run. */
export interface Task {
  /** The task's key in checkpoints: its `uid`, or else its kind and number. */
  readonly id: string;
  readonly node: Node;
  readonly operator: Operator;
  /** With several inputs, their watermarks. */
  readonly inputs: LeastWatermark | undefined;
}

/** Makes each node's operator, and joins them into one chain of calls. */
export function wire(nodes: readonly Node[], job: JobContext): Task[] {
  const tasks = createTasks(nodes, job);
  const edges = new Map(nodes.map((node) => [node, new Map<string | undefined, Receiver[]>()]));
  const connect = ({ node, sideOutput }: Port, receiver: Receiver): void => {
    const outputs = edges.get(node)!;
    outputs.set(sideOutput, [...(outputs.get(sideOutput) ?? []), receiver]);
  };
  for (const { node, operator, inputs } of tasks) {
    node.inputs.forEach((port, side) =>
      connect(port, inputs ? oneOfSeveralInputs(operator, inputs, side) : operator),
    );
    if (node.feedback && operator instanceof IterationHead) {
      connect(node.feedback, operator.feedback);
    }
  }
  for (const { node, operator } of tasks) {
    const outputs = edges.get(node)!;
    operator.everyOutput = fanOut([...outputs.values()].flat());
    for (const [sideOutput, receivers] of outputs) {
      if (sideOutput === undefined) operator.out = fanOut(receivers);
      else operator.sideOutputs.set(sideOutput, fanOut(receivers));
    }
  }
  return tasks;
}

function createTasks(nodes: readonly Node[], job: JobContext): Task[] {
  const seen = new Map<string, number>();
  const count = (word: string): number => seen.set(word, (seen.get(word) ?? 0) + 1).get(word)!;
  return nodes.map((node) => {
    const { kind, uid, name = uid } = node;
    const number = count(kind);
    // Steps with a uid are not numbered, so that adding one leaves the others' state in place.
    const id = uid === undefined ? `${kind} #${count(`no uid: ${kind}`)}` : `uid ${uid}`;
    if (count(`id: ${id}`) > 1) throw usageError(`Two steps have the ${id}.`);
    const label = name === undefined ? `${kind} #${number}` : `${kind} ${quote(name, 200)}`;
    const operator = node.create({ job, label });
    const several = node.inputs.length > 1;
    const inputs = several ? new LeastWatermark(node.rejoin ?? "stalls", operator) : undefined;
    return { id, node, operator, inputs };
  });
}

function oneOfSeveralInputs(operator: Operator, inputs: LeastWatermark, side: number): Receiver {
  return {
    record(value, timestamp, window) {
      operator.side = side;
      operator.record(value, timestamp, window);
    },
    ...inputs.receiverFor(String(side)),
    retract: (window) => operator.retract(window),
  };
}

function fanOut(receivers: readonly Receiver[]): Receiver {
  if (receivers.length <= 1) return receivers[0] ?? NOWHERE;
  return {
    record(value, timestamp, window) {
      for (const receiver of receivers) receiver.record(value, timestamp, window);
    },
    watermark(watermark) {
      for (const receiver of receivers) receiver.watermark(watermark);
    },
    idle(idle) {
      for (const receiver of receivers) receiver.idle(idle);
    },
    retract(window) {
      for (const receiver of receivers) receiver.retract(window);
    },
  };
}
