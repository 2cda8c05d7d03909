import { spawn } from 'node:child_process';
import { helperCommand, helperEnvironment } from '../../host/helper';

export interface ThawGuard {
  /** Call it before the SIGSTOP. */
  cover(pid: number): void;
  dismiss(): void;
}

/** Starts a process that continues whatever a stop has frozen, should the stop hang or die before its SIGKILL. */
export function startThawGuard(): ThawGuard {
  const [program, ...args] = helperCommand('thaw');
  const guard = spawn(program, args, { stdio: ['pipe', 'ignore', 'ignore'], env: helperEnvironment(), detached: true });
  // A stop that cannot start its guard still has to end its target.
  for (const source of [guard, guard.stdin]) source.on('error', () => {});
  return {
    cover: (pid) => void guard.stdin.write(`${pid}\n`),
    dismiss: () => void guard.kill('SIGKILL'),
  };
}
