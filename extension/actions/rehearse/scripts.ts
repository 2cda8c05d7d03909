// Which processes a package manager started for a script. npm, Yarn, pnpm and Bun all say so in the environment.
import { withExec } from '../../core/rehearsal/exec-repair';
import type { Life, Lives } from '../../core/rehearsal/lives';
import type { ScriptOrigin } from '../../core/rehearsal/report';
import { isShell } from '../../core/process/name';
import type { Host } from '../../host/host';
import { readLink } from '../../host/linux/procfs';

const VARIABLES = ['npm_lifecycle_event', 'npm_lifecycle_script', 'npm_package_json'];

/** A script that ends in `exec` has long stopped being a shell, so its first program is what counts. */
function shellCommandOf({ programs: [argv = []] }: Life): string | undefined {
  return isShell({ name: '', argv }) && argv[1] === '-c' ? argv.slice(2).find((word) => word !== '--') : undefined;
}

function scriptOf(host: Host, life: Life): ScriptOrigin | undefined {
  const command = shellCommandOf(life);
  if (command === undefined) return undefined;
  const {
    npm_lifecycle_event: name,
    npm_lifecycle_script: text,
    npm_package_json,
  } = host.lineage?.environment(life.pid, VARIABLES) ?? {};
  // Every shell further down inherits these variables, but runs some other command. Arguments may follow the script.
  if (!name || !text || !`${command} `.startsWith(`${text.trim()} `)) return undefined;
  const children = life.children.filter(({ exit }) => !exit);
  const running = life.programs.length === 1 && children.length === 1 ? children[0]?.programs[0] : undefined;
  const packageJson = npm_package_json ?? `${readLink(`/proc/${life.parent?.pid}/cwd`)}/package.json`;
  return { packageJson, name, text, repaired: running && withExec(text, running) };
}

export function runningScripts(host: Host, lives: Lives): Map<Life, ScriptOrigin> {
  const scripts = new Map<Life, ScriptOrigin>();
  for (const life of lives.running) {
    const script = scriptOf(host, life);
    if (script) scripts.set(life, script);
  }
  return scripts;
}
