// What `why` says of a process that nothing keeps the signal from.
import type { Explanation } from '../explain/explanation';
import { describe } from '../process/name';
import { explainStaying, handlersFor, type Staying } from '../waits/staying';

/** The runtime itself has said that no code listens, although the kernel shows the signal as caught. */
export function hasNoListener({ insides, process, signal }: Staying): boolean {
  const inside = insides.find(({ pid }) => pid === process.pid);
  return inside?.hasAllHandlers === true && handlersFor(insides, process.pid, signal).length === 0;
}

/** `predicted` is the pre-check for a process that takes the signal itself. */
export function answerFor(staying: Staying, predicted: Explanation): Explanation {
  const { process, signal, history, insides } = staying;
  if (hasNoListener(staying) && !history) {
    return {
      ...predicted,
      title: `${describe(process)} has no ${signal} listener.`,
      cause: `Its runtime catches ${signal} only to take the default action, so none of your code runs.`,
      facts: predicted.facts.filter(({ label }) => label !== 'Not certain'),
      clauses: ['signal.default-action'],
      next: `add a ${signal} listener if it has work to finish first.`,
    };
  }
  const told = explainStaying(staying);
  if (!told)
    return history ? { ...predicted, title: `${describe(process)} got ${signal}, and is still here.` } : predicted;
  const isSure = history !== undefined || handlersFor(insides, process.pid, signal).length > 0;
  const facts = predicted.facts.filter(({ label }) => label !== 'Permitted' && !(isSure && label === 'Not certain'));
  return {
    ...told,
    code: predicted.code,
    clauses: predicted.clauses,
    facts: [...told.facts, ...facts],
    fixes: [...predicted.fixes, ...told.fixes],
  };
}
