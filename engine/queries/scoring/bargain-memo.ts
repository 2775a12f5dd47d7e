import type { TapeMoment } from "../replay/replay";
import type { Steps, TapeView } from "../tape-view";

const ANSWERS_MAX = 64;

const answersOf = new WeakMap<TapeView, Map<string, { moment: TapeMoment; answer: unknown }>>();

/**
 * An answer that takes many replays, kept with the tape so that it outlives a change of settings. It
 * is worked out again when the tape has ended, or has grown by more than the share `growth`.
 */
export function* remembered<Answer>(
  tape: TapeView,
  moment: TapeMoment,
  question: unknown,
  growth: number,
  work: () => Steps<Answer>,
): Steps<Answer> {
  const answers = answersOf.get(tape) ?? new Map<string, never>();
  answersOf.set(tape, answers);
  const key = JSON.stringify(question);
  const known = answers.get(key);
  const grown = moment.end - (known?.moment.end ?? NaN);
  if (known?.moment.ended === moment.ended && grown <= growth * (moment.end - tape.start))
    return known.answer as Answer;
  const answer = yield* work();
  answers.delete(key);
  answersOf.get(tape)!.set(key, { moment, answer });
  if (answers.size > ANSWERS_MAX) answers.delete(answers.keys().next().value!);
  return answer;
}
