import { TimerQueue } from "../../time/timer-queue";
import type { Steps } from "../tape-view";
import { type PartialSum, SUM_BYTES_MAX, SumCodec } from "./partial-sum";

/** Room on disk that is gone once it is closed. */
export interface ScratchFile {
  readonly length: number;
  append(bytes: Uint8Array): void;
  /** Fills `bytes`. */
  read(bytes: Uint8Array, position: number): void;
  close(): void;
}

/** A run is read through a buffer of this size, and written in pieces of it. */
const BUFFER_BYTES = 32_768;
const SUMS_PER_STEP = 20_000;

/** Its place in the file. */
type SortedRun = { from: number; to: number };

/** An external sort of sums: by group, then by start, and then in the order of adding. */
export class SortedRuns {
  readonly #openFile: () => ScratchFile;
  /** The most runs that are read at once. */
  readonly #fanIn: number;
  #file: ScratchFile;
  #runs: SortedRun[] = [];
  /** Of the last run, until the sums are read. */
  #writer: RunWriter | null = null;
  #last: PartialSum | undefined;

  constructor(openFile: () => ScratchFile, fanIn: number) {
    this.#openFile = openFile;
    this.#fanIn = fanIn;
    this.#file = openFile();
  }

  /** Sums that go on from where the last ones ended join their run. */
  add(sums: PartialSum[]): void {
    const [first] = sums.sort(compare);
    if (first && this.#last && compare(first, this.#last) < 0) this.#endRun();
    for (const sum of sums) (this.#writer ??= new RunWriter(this.#file)).write(sum);
    this.#last = sums.at(-1) ?? this.#last;
  }

  /** Gives all the sums, in order. Too many runs are first merged into fewer, in a new file. */
  *sorted(): Steps<Iterable<PartialSum>> {
    this.#endRun();
    while (this.#runs.length > this.#fanIn) {
      const [file, runs] = [this.#file, this.#runs];
      [this.#file, this.#runs] = [this.#openFile(), []];
      try {
        while (runs.length > 0) yield* this.#addSorted(merge(file, runs.splice(0, this.#fanIn)));
      } finally {
        file.close();
      }
    }
    return merge(this.#file, this.#runs);
  }

  close(): void {
    this.#file.close();
  }

  #endRun(): void {
    if (this.#writer) this.#runs.push(this.#writer.end());
    this.#writer = null;
  }

  *#addSorted(sums: Iterable<PartialSum>): Steps<void> {
    const writer = new RunWriter(this.#file);
    let written = 0;
    for (const sum of sums) {
      writer.write(sum);
      if (++written % SUMS_PER_STEP === 0) yield 0;
    }
    this.#runs.push(writer.end());
  }
}

function compare(a: PartialSum, b: PartialSum): number {
  return a.group - b.group || a.start - b.start;
}

/** A run, and the sum at which it stands. */
type Head = { sum: PartialSum; reader: RunReader; order: number };

function* merge(file: ScratchFile, runs: readonly SortedRun[]): Iterable<PartialSum> {
  // The runs that have reached the present group are queued by start, and the others by group.
  const [byStart, byGroup] = [new TimerQueue<Head>(), new TimerQueue<Head>()];
  runs.forEach((run, order) => {
    const reader = new RunReader(file, run);
    const sum = reader.read();
    if (sum) byGroup.push(sum.group, order, { sum, reader, order });
  });
  while (byGroup.size > 0) {
    const group = byGroup.nextTime;
    while (byGroup.nextTime === group) {
      const head = byGroup.pop();
      byStart.push(head.sum.start, head.order, head);
    }
    while (byStart.size > 0) {
      const { sum: first, reader, order } = byStart.pop();
      yield first;
      // The runs of an input that is nearly in order barely overlap, so most sums need not be queued.
      let sum = reader.read();
      for (; sum?.group === group && sum.start < byStart.nextTime; sum = reader.read()) yield sum;
      if (sum?.group === group) byStart.push(sum.start, order, { sum, reader, order });
      else if (sum) byGroup.push(sum.group, order, { sum, reader, order });
    }
  }
}

class RunWriter {
  readonly #file: ScratchFile;
  readonly #from: number;
  readonly #codec = new SumCodec(BUFFER_BYTES);

  constructor(file: ScratchFile) {
    this.#file = file;
    this.#from = file.length;
  }

  write(sum: PartialSum): void {
    if (this.#codec.at > BUFFER_BYTES - SUM_BYTES_MAX) this.#flush();
    this.#codec.write(sum);
  }

  end(): SortedRun {
    this.#flush();
    return { from: this.#from, to: this.#file.length };
  }

  #flush(): void {
    this.#file.append(this.#codec.bytes.subarray(0, this.#codec.at));
    this.#codec.at = 0;
  }
}

class RunReader {
  readonly #file: ScratchFile;
  readonly #to: number;
  readonly #codec = new SumCodec(BUFFER_BYTES);
  /** The part of the file that is in the buffer. */
  #bufferFrom: number;
  #bufferTo: number;

  constructor(file: ScratchFile, { from, to }: SortedRun) {
    this.#file = file;
    this.#to = to;
    this.#bufferFrom = this.#bufferTo = from;
  }

  /** Null at the run's end. */
  read(): PartialSum | null {
    const codec = this.#codec;
    const position = this.#bufferFrom + codec.at;
    if (position === this.#to) return null;
    if (this.#bufferTo < Math.min(position + SUM_BYTES_MAX, this.#to)) {
      this.#bufferFrom = position;
      this.#bufferTo = Math.min(position + BUFFER_BYTES, this.#to);
      this.#file.read(codec.bytes.subarray(0, this.#bufferTo - position), position);
      codec.at = 0;
    }
    return codec.read();
  }
}
