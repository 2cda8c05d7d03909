import { spawn } from 'node:child_process';
import type { RehearsalPlan } from '../../core/rehearsal/plan';
import type { RehearsalMessage, RehearsalOutcome } from '../../core/rehearsal/report';
import { appEnvironment, helperCommand, helperEnvironment } from '../../host/helper';
import type { RehearsalWatcher } from './rehearse';

/** Like `rehearse`, for a caller whose thread must stay free. If the caller dies, the app is ended all the same. */
export function rehearseInOwnProcess(plan: RehearsalPlan, watcher: RehearsalWatcher): Promise<RehearsalOutcome> {
  const [program, ...args] = helperCommand('rehearsal');
  const child = spawn(program, args, {
    stdio: ['ignore', 'ignore', 'ignore', 'ipc'],
    env: helperEnvironment(),
    detached: true,
  });
  const tell = (message: RehearsalPlan | 'cancel'): void => void child.send(message, () => {});
  tell({ ...plan, env: { ...appEnvironment(), PWD: plan.cwd, ...plan.env } });
  watcher.cancelled.addEventListener('abort', () => tell('cancel'));
  return new Promise((resolve) => {
    const fail = (how: string): void =>
      resolve({ failure: { code: 'tracer-died', message: `The rehearsal's own process died (${how}).`, output: [] } });
    child.on('error', ({ message }) => fail(message));
    child.on('close', (code, signal) => fail(signal ?? `exit status ${code}`));
    child.on('message', (message: RehearsalMessage) => {
      if ('events' in message) watcher.onEvents?.(message.events);
      else if ('start' in message) watcher.onBegin?.(message.start);
      else if ('step' in message) watcher.onProgress?.(message.step);
      else resolve(message);
    });
  });
}
