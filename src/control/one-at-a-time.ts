import {
  BehaviorSubject,
  catchError,
  defer,
  EMPTY,
  exhaustMap,
  finalize,
  map,
  type Observable,
  share,
  Subject,
  throwError,
  timeout,
} from "rxjs";
import type { Clock } from "../base/clock.ts";
import { messageOf } from "../base/errors.ts";

/** Runs one solve at a time. One that fails, or takes too long, leaves the last answer in force. */
export class OneAtATime<Question, Answer, Adopted = Answer> {
  readonly busy$ = new BehaviorSubject(false);
  readonly failures$ = new Subject<{ question: Question; message: string }>();
  /** Solves run only while this is subscribed to. */
  readonly answers$: Observable<Adopted>;
  /** Why the last solve gave no answer. */
  failure?: string;

  private readonly questions$ = new Subject<Question>();

  /** `adopt` may refuse an answer, by throwing. */
  constructor(
    clock: Clock,
    patienceMs: number,
    solve: (question: Question) => Promise<Answer>,
    adopt: (answer: Answer, question: Question) => Adopted,
  ) {
    const answerTo = (question: Question): Observable<Adopted> => {
      this.busy$.next(true);
      return defer(() => solve(question)).pipe(
        timeout({
          first: patienceMs,
          scheduler: clock.scheduler,
          with: () => throwError(() => new Error("the solver did not answer")),
        }),
        map((answer) => {
          const adopted = adopt(answer, question);
          this.failure = undefined;
          return adopted;
        }),
        catchError((error) => {
          this.failure = messageOf(error);
          this.failures$.next({ question, message: this.failure });
          return EMPTY;
        }),
        finalize(() => this.busy$.next(false)),
      );
    };
    this.answers$ = this.questions$.pipe(exhaustMap(answerTo), share());
  }

  ask(question: Question): void {
    this.questions$.next(question);
  }
}
