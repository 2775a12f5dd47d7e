import type { ReaderOutput, Source, SourceReader } from "tidemark";

export type Step<T> = { record: T; time: number } | { watermark: number };

export const at = <T>(time: number, record: T): Step<T> => ({ record, time });
export const mark = (watermark: number): Step<never> => ({ watermark });

function play<T>(step: Step<T>, output: ReaderOutput<T>) {
  if ("watermark" in step) output.emitWatermark(step.watermark);
  else output.collect(step.record, step.time);
}

/** A source whose reader does nothing but what is given here. */
export function sourceOf<T>(create: () => Partial<SourceReader<T, number>>): Source<T, number> {
  return {
    createReader: () => ({
      start() {},
      pollNext: () => "end",
      isAvailable: () => new Promise(() => {}),
      snapshotState: () => [],
      addSplits() {},
      notifyNoMoreSplits() {},
      close() {},
      ...create(),
    }),
  };
}

/** Plays records and watermarks in just this order. */
export function scripted<T>(steps: Step<T>[], beforeStep = (index: number) => void index) {
  return sourceOf<T>(() => ({
    pollNext(output) {
      for (const [index, step] of steps.entries()) {
        beforeStep(index);
        play(step, output);
      }
      beforeStep(steps.length);
      return "end";
    },
  }));
}

/** A source that a test drives. Each call settles once the job has dealt with it. */
export function puppet<T>() {
  const actions: ((output: ReaderOutput<T>) => void)[] = [];
  let ended = false;
  let wake = () => {};
  const act = (action: (output: ReaderOutput<T>) => void = () => {}) =>
    new Promise<void>((resolve) => {
      actions.push((output) => (resolve(), action(output)));
      wake();
    });
  const source = sourceOf<T>(() => ({
    pollNext(output) {
      for (const action of actions.splice(0)) action(output);
      return ended ? "end" : "nothing";
    },
    isAvailable: () => new Promise((resolve) => (wake = resolve)),
  }));
  return {
    source,
    act,
    collect: (record: T, time?: number) => act((output) => output.collect(record, time)),
    watermark: (watermark: number) => act((output) => output.emitWatermark(watermark)),
    markIdle: () => act((output) => output.markIdle()),
    end: () => act(() => (ended = true)),
  };
}
