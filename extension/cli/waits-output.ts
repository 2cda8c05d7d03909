import { printable } from '../core/text/text';
import { type Wait, waitSubject } from '../core/waits/wait';
import { colors } from './context';

const MOST_LINES = 20;

/** One line for each wait, under a heading. Empty when there are none. */
export function formatWaits(waits: Wait[]): string {
  const lines = waits.slice(0, MOST_LINES).map((wait) => {
    const { phrase, location, guess } = wait;
    const place = location ? `  ${colors.cyan(`${printable(location.file)}:${location.line}`)}` : '';
    return `  ${waitSubject(wait)} ${phrase}${guess ? colors.dim(' (a guess)') : ''}${place}`;
  });
  if (waits.length > MOST_LINES) lines.push(`  and ${waits.length - MOST_LINES} more, which --json lists`);
  return lines.length > 0 ? [colors.bold('Waits'), ...lines].join('\n') : '';
}
