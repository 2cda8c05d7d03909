import type { ProcessId, ProcessInfo } from './process';
import type { PickedProcess } from './target';
import { inProse, printable } from './text';

type Named = Pick<ProcessInfo, 'name' | 'argv'>;

const MAX_LENGTH = 60;
const MAX_WORDS = 12;
const SHELLS = new Set(['sh', 'dash', 'bash', 'ash', 'zsh', 'ksh', 'mksh', 'fish', 'csh', 'tcsh']);
const INTERPRETER = /^(node|nodejs|bun|deno|python[\d.]*|ruby[\d.]*|perl[\d.]*|php[\d.]*|java)$/;
const NAMES_THE_PROGRAM = /^(-c|-e|-m|-jar|--eval)$/;
const TAKES_A_VALUE = /^(-r|--require|--import|--loader|-cp|-classpath|-X|-W)$/;

function lastSegment(word: string): string {
  return /^\.{0,2}\/\S*[^/\s]$/.test(word) ? word.slice(word.lastIndexOf('/') + 1) : word;
}

/** Drops an interpreter's own options, so that the script is what shows. */
function fromScriptOn(args: string[]): string[] {
  const start = args.findIndex(
    (arg, index) => NAMES_THE_PROGRAM.test(arg) || (!arg.startsWith('-') && !TAKES_A_VALUE.test(args[index - 1] ?? '')),
  );
  return start < 0 ? args : args.slice(start);
}

/** `node server.js`, rather than the kernel's 15 bytes or a screenful of paths. */
export function displayName({ name, argv }: Named): string {
  const [program, ...args] = argv.slice(0, MAX_WORDS);
  if (!program?.trim()) return printable(name) || '(no name)';
  const shortProgram = lastSegment(program);
  const words = [shortProgram, ...(INTERPRETER.test(shortProgram) ? fromScriptOn(args) : args).map(lastSegment)];
  return printable(words.join(' ').trim(), MAX_LENGTH);
}

/** `nginx (812)`, safe in the prose of an explanation. */
export function describe(process: Named & { pid: number }): string {
  return `${inProse(displayName(process))} (${process.pid})`;
}

export function picked(process: Named & ProcessId): PickedProcess {
  return { pid: process.pid, startTime: process.startTime, label: describe(process) };
}

const withoutBusybox = (argv: string[]): string[] => (lastSegment(argv[0] ?? '') === 'busybox' ? argv.slice(1) : argv);

export function isShell({ argv }: Named): boolean {
  return SHELLS.has(lastSegment(withoutBusybox(argv)[0] ?? '').replace(/^-/, ''));
}

/** A shell that runs a command or a script, as opposed to one that a person types into. */
export function isScriptShell(process: Named): boolean {
  const args = withoutBusybox(process.argv).slice(1);
  const isOperand = (arg: string, index: number): boolean =>
    !/^[-+]/.test(arg) && !/^(--init-file|--rcfile|[-+]o)$/.test(args[index - 1] ?? '');
  return isShell(process) && args.some(isOperand);
}
