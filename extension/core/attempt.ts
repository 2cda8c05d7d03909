/** For what can fail for reasons that change nothing: a process that has gone, a file that is not ours, stray text. */
export function attempt<Result>(work: () => Result): Result | undefined {
  try {
    return work();
  } catch {
    return undefined;
  }
}

export const parsedJson = (text: string | undefined): unknown => attempt((): unknown => JSON.parse(text ?? ''));
