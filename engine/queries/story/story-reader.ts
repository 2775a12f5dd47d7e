import type { Account } from "../budget";
import type { Subject } from "../replay/replay";
import { inOneStep, type Steps } from "../tape-view";
import type { Story, StoryRequest } from "./story";

export class StoryReader {
  readonly subject: Subject;

  constructor(subject: Subject) {
    this.subject = subject;
  }

  /** Null if there is no such window. */
  read(_request: StoryRequest, _reply: Account): Steps<Story | null> {
    return inOneStep(() => null);
  }

  close(): void {}
}
