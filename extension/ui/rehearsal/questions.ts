import * as vscode from 'vscode';
import { parseDuration, parsePort } from '../../core/text/input';
import { DEFAULTS, type Readiness, readyPattern, type Via, VIAS } from '../../core/rehearsal/report';
import { capitalized } from '../../core/text/text';
import { ask } from '../commands/prompts';
import { asLabel } from '../notify';
import { type Subject, subjectItems } from './subjects';

export interface RehearsalChoice {
  subject: Subject;
  via: Via;
  ready: Readiness;
}

const title = 'Rehearse Shutdown';

const READINESS: (vscode.QuickPickItem & { get(): Readiness | Promise<Readiness | undefined> })[] = [
  { label: `After ${DEFAULTS.after}`, get: () => ({ afterMs: parseDuration(DEFAULTS.after) }) },
  {
    label: 'When it listens on a port…',
    get: () =>
      ask({ title, prompt: 'The port that the app listens on', placeHolder: '3000' }, (text) => ({
        port: parsePort(text),
      })),
  },
  {
    label: 'When its output matches…',
    get: () =>
      ask(
        { title, prompt: 'A regular expression', placeHolder: 'listening on' },
        (output) => readyPattern(output) && { output },
      ),
  },
  {
    label: 'After another time…',
    get: () =>
      ask({ title, prompt: 'How long the app needs to start', placeHolder: '10s' }, (text) => ({
        afterMs: parseDuration(text),
      })),
  },
];

export async function askWhatToRehearse(last: RehearsalChoice | undefined): Promise<RehearsalChoice | undefined> {
  const again = last && {
    label: `$(debug-restart) ${asLabel(last.subject.title)}`,
    description: `again, by ${VIAS[last.via].words}`,
    subject: undefined,
  };
  const items = subjectItems().then((found) => (again ? [again, ...found] : found));
  const picked = await vscode.window.showQuickPick(items, {
    title,
    placeHolder: 'What starts the app?',
    matchOnDescription: true,
  });
  if (picked && !picked.subject) return last;
  const subject = await picked?.subject?.();
  if (!subject) return undefined;

  const ways = Object.entries(VIAS).map(([via, { words, like }]) => ({
    label: capitalized(words),
    description: like,
    via: via as Via,
  }));
  const way = await vscode.window.showQuickPick(ways, { title, placeHolder: 'How should it be ended?' });
  const readiness = way && (await vscode.window.showQuickPick(READINESS, { title, placeHolder: 'When is it ready?' }));
  const ready = await readiness?.get();
  return way && ready && { subject, via: way.via, ready };
}
