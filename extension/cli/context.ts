import type { Command } from 'commander';
import picocolors from 'picocolors';
import { CLAUSES, clauseSource } from '../core/clauses';
import { type Explanation, explanationJson, type Finding } from '../core/explanation';

export const EXIT = { success: 0, failure: 1, usage: 2 } as const;

/** Adds one subcommand. An `InputError` from its action becomes one line and exit status 2. */
export type CommandModule = (program: Command) => void;

export const colors = picocolors.createColors(
  process.stdout.isTTY === true && !process.env.NO_COLOR && process.env.TERM !== 'dumb',
);

export function print(text: string): void {
  process.stdout.write(`${text}\n`);
}

export function printJson(value: unknown): void {
  print(JSON.stringify(value));
}

export function findingJson({ code, pid, explanation }: Finding): object {
  return { code, pid, explanation: explanationJson(explanation) };
}

export function formatExplanation({ title, cause, consequence, facts, clauses, next }: Explanation): string {
  const lines = [
    cause,
    ...(consequence ? [consequence] : []),
    ...facts.map(({ label, value }) => colors.dim(`  ${label}: ${value}`)),
    ...clauses.map((id) => colors.dim(`${clauseSource(id)} (restated): ${CLAUSES[id].restatement}`)),
    `${colors.bold('Next:')} ${next}`,
  ];
  return [colors.bold(title), ...lines.map((line) => `  ${line}`)].join('\n');
}
