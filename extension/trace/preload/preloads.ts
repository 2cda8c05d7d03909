// What a launch loads into Node.js and Python, so that they can tell their lines.
// The variable is added as each of them starts, and the preload takes it out again. So it outlasts a script that sets
// NODE_OPTIONS or PYTHONPATH anew, and no program sees it.
import { chmodSync, existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { attempt } from '../../core/attempt';
import { readLink, readText } from '../../host/linux/procfs';
import nodePreload from './in-app/preload.cjs?raw' with { type: 'text' };
import pythonPreload from './in-app/sitecustomize.py?raw' with { type: 'text' };
import { addStartVariable, startVariables } from './start-environment';

/** No process has this pid. A preload sends it the null signal, as word that a note is waiting. */
export const DOORBELL = 2147483001;
const TURNED_OFF = 'SIGSCOPE_PRELOAD=0';

const INTERPRETERS = [
  {
    program: /\/(node|nodejs)$/,
    // Its permission model would refuse to read the preload, and not start.
    refuses: /--(experimental-)?(permission|policy)|--build-snapshot|--snapshot-blob/,
    variable: 'NODE_OPTIONS',
    value: (folder: string) => `--require ${join(folder, 'preload.cjs')}`,
    separator: ' ',
  },
  {
    program: /\/python(3[\d.]*[a-z]?)?$/,
    refuses: /^[^\0]*(\0-\w+)*?\0-[a-zA-Z]*[EIS]/,
    variable: 'PYTHONPATH',
    value: (folder: string) => folder,
    separator: ':',
  },
];

export class Preloads {
  private folder: string | undefined;

  /** From now on the preloads also answer what keeps their process alive. Returns the folder of their notes. */
  prepareRehearsal(): string | undefined {
    return attempt(() => {
      writeFileSync(join(this.written(), 'rehearsal'), '');
      return join(this.written(), 'notes');
    });
  }

  /** For a process that is stopped at its exec. Whatever goes wrong, it runs as it would have. */
  atExec(pid: number): void {
    const interpreter = INTERPRETERS.find(({ program }) => program.test(readLink(`/proc/${pid}/exe`) ?? ''));
    if (!interpreter) return;
    attempt(() => {
      const { variable, value, separator, refuses } = interpreter;
      const variables = startVariables(pid);
      const index = variables.findIndex((entry) => entry.toString().startsWith(`${variable}=`));
      const own = variables[index]?.subarray(variable.length + 1) ?? Buffer.alloc(0);
      if (variables.map(String).includes(TURNED_OFF)) return;
      if (refuses.test(`${readText(`/proc/${pid}/cmdline`)} ${own.toString()}`)) return;
      const folder = this.written();
      // A sandbox may have a /tmp of its own.
      if (!existsSync(`/proc/${pid}/root${folder}/preload.cjs`)) return;
      const start = `${variable}=${value(folder)}${own.length > 0 ? separator : ''}`;
      addStartVariable(pid, Buffer.concat([Buffer.from(start), own]), index);
    });
  }

  /** What the process wrote just before the call at which it is stopped. `pid` is as the process knows it. */
  takeNote(pid: number): string | undefined {
    const path = this.folder && join(this.folder, 'notes', `${pid}.note`);
    if (!path || !existsSync(path)) return undefined;
    return attempt(() => {
      const note = readFileSync(path, 'utf8');
      rmSync(path);
      return note;
    });
  }

  private written(): string {
    if (this.folder) return this.folder;
    // Neither variable can hold every character.
    const folder = mkdtempSync(join(/^\/[\w./-]*$/.test(tmpdir()) ? tmpdir() : '/tmp', 'sigscope-preload-'));
    process.on('exit', () => rmSync(folder, { recursive: true, force: true }));
    // Node.js does not start if it cannot read its preload, and the app may change to another user.
    for (const [name, text] of Object.entries({ 'preload.cjs': nodePreload, 'sitecustomize.py': pythonPreload })) {
      writeFileSync(join(folder, name), text);
      chmodSync(join(folder, name), 0o644);
    }
    chmodSync(folder, 0o755);
    mkdirSync(join(folder, 'notes'), 0o700);
    return (this.folder = folder);
  }
}
