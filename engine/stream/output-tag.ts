/** Names a side output, and carries the type of its records. Tags with the same id are the same. */
export class OutputTag<T> {
  readonly id: string;
  /** Never set. It makes tags of different types differ. */
  declare protected readonly recordType?: (record: T) => T;

  constructor(id: string) {
    this.id = id;
  }
}
