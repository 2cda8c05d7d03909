import * as vscode from 'vscode';
import {
  DEFAULTS,
  parseRequestUrl,
  parseStopSignal,
  portOfUrl,
  readyPattern,
  type Via,
  VIAS,
  type Way,
  wayInWords,
} from '../../core/rehearsal/plan';
import { duration } from '../../core/rehearsal/report';
import { parseDuration, parsePort } from '../../core/text/input';
import { capitalized, quoted } from '../../core/text/text';
import { ask } from '../commands/prompts';
import { asLabel } from '../notify';
import type { Services } from '../services';
import type { Answers, RehearsalChoice, RehearsalMemory } from './memory';
import { subjectItems } from './subjects';

type Item<Answer> = vscode.QuickPickItem & { get(): Answer | Promise<Answer | undefined> };
type Start = Pick<Answers, 'ready' | 'request'>;

const title = 'Rehearse Shutdown';

function startItems(earlier: Start | undefined): Item<Start>[] {
  const ready: { port?: number; output?: string; afterMs?: number } = { ...earlier?.ready };
  return [
    { label: `After ${DEFAULTS.after}`, get: () => ({ ready: { afterMs: parseDuration(DEFAULTS.after) } }) },
    {
      label: 'When it listens on a port…',
      get: () =>
        ask(
          { title, prompt: 'The port that the app listens on', placeHolder: '3000', value: ready.port?.toString() },
          (text) => ({
            ready: { port: parsePort(text) },
          }),
        ),
    },
    {
      label: 'When it serves a URL…',
      description: 'and keep requests in flight as the signal arrives',
      get: () =>
        ask(
          {
            title,
            prompt: 'A URL of the app that takes a moment to answer',
            placeHolder: 'http://localhost:3000/report',
            value: earlier?.request,
          },
          (text) => ({ ready: { port: portOfUrl(parseRequestUrl(text)) }, request: text.trim() }),
        ),
    },
    {
      label: 'When its output matches…',
      get: () =>
        ask(
          { title, prompt: 'A regular expression', placeHolder: 'listening on', value: ready.output },
          (output) => readyPattern(output) && { ready: { output } },
        ),
    },
    {
      label: 'After another time…',
      get: () =>
        ask({ title, prompt: 'How long the app needs to start', placeHolder: '10s' }, (text) => ({
          ready: { afterMs: parseDuration(text) },
        })),
    },
  ];
}

function wayItems(services: Services, earlier: Way | undefined): Item<Way>[] {
  const askSignal = async (asInit: boolean, value: string | undefined): Promise<Way | undefined> => {
    const signals = await services.signals();
    const box = { title, prompt: "The stop signal, as in a Dockerfile's STOPSIGNAL", placeHolder: 'SIGQUIT', value };
    return ask(box, (text) => ({ via: 'term', signal: parseStopSignal(text, signals), asInit }));
  };
  return [
    ...Object.entries(VIAS).map(([via, { words, like }]) => ({
      label: capitalized(words),
      description: like,
      get: () => ({ via: via as Via }),
    })),
    {
      label: 'Another signal…',
      description: 'such as SIGQUIT for nginx',
      get: () => askSignal(false, earlier?.signal),
    },
    {
      label: 'As pid 1 of a container…',
      description: 'where a signal with no handler does nothing',
      get: () => askSignal(true, earlier?.signal ?? VIAS.term.signal),
    },
  ];
}

function startInWords({ ready, request }: Start): string {
  if (request) return `with requests to ${request}`;
  if ('port' in ready) return `once it listens on port ${ready.port}`;
  return 'output' in ready ? `once it prints ${quoted(ready.output)}` : `after ${duration(ready.afterMs)}`;
}

export async function askWhatToRehearse(
  services: Services,
  memory: RehearsalMemory,
): Promise<RehearsalChoice | undefined> {
  const { last } = memory;
  const again = last && {
    label: `$(debug-restart) ${asLabel(last.subject.title)}`,
    description: `again, by ${wayInWords(last)}`,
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

  const earlier = memory.choiceFor(subject);
  const same: Item<Way> | undefined = earlier && {
    label: '$(history) As last time',
    detail: asLabel(`${capitalized(wayInWords(earlier))}, ${startInWords(earlier)}`),
    get: () => earlier,
  };
  const ways = [...(same ? [same] : []), ...wayItems(services, earlier)];
  const chosen = await vscode.window.showQuickPick(ways, { title, placeHolder: 'How should it be ended?' });
  if (chosen && chosen === same) return earlier;
  const way = await chosen?.get();
  const when =
    way && (await vscode.window.showQuickPick(startItems(earlier), { title, placeHolder: 'When is it ready?' }));
  const start = await when?.get();
  return way && start && { subject, ...way, ...start };
}
