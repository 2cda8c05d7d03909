import type { RehearsalFailure, RehearsalFailureCode } from '../../core/rehearsal/report';

/** There is no verdict. */
export class RehearsalError extends Error implements RehearsalFailure {
  override readonly name = 'RehearsalError';

  constructor(
    readonly code: RehearsalFailureCode,
    message: string,
    readonly output: string[] = [],
  ) {
    super(message);
  }
}
