// Where `exec` can go in a shell command without changing what it does. In any doubt there is no repair.

interface Word {
  text: string;
  start: number;
}

// A word, a redirection that holds an ampersand, or an operator that joins commands in sequence.
const TOKEN = /\s*((?:[^\s;&|()`'"\\#]|(?<=[<>])&|(?<=\S)#|'[^']*'|"(?:[^"`\\$]|\$(?!\()|\\.)*"|\\.)+|&&|;)/y;
const ASSIGNMENT = /^[A-Za-z_]\w*=/;
/** After any of these the shell has more to do, or is not running a plain sequence. */
const NEEDS_THE_SHELL =
  /^(if|then|else|elif|fi|for|while|until|do|done|case|esac|[{}!]|trap|exec|eval|source|\.|wait|time|command|builtin|alias|function)$/;

function commandsOf(script: string): Word[][] | undefined {
  if (/[\n\r]|<</.test(script)) return undefined;
  const commands: Word[][] = [[]];
  const end = script.trimEnd().length;
  for (TOKEN.lastIndex = 0; TOKEN.lastIndex < end;) {
    const text = TOKEN.exec(script)?.[1];
    if (text === undefined) return undefined;
    if (text === '&&' || text === ';') commands.push([]);
    else commands.at(-1)?.push({ text, start: TOKEN.lastIndex - text.length });
  }
  return commands
    .filter((words) => words.length > 0)
    .map((words) => {
      const first = words.findIndex(({ text }) => !ASSIGNMENT.test(text));
      return first < 0 ? [] : words.slice(first);
    });
}

const unquoted = (word: string): string => word.replace(/'([^']*)'|"([^"]*)"|\\(.)/g, '$1$2$3');
const baseName = (path: string): string => path.slice(path.lastIndexOf('/') + 1);

/** An interpreter line puts words in front, and expansions cannot be compared, so only plain words are looked for. */
function couldBe(words: Word[], argv: string[]): boolean {
  const redirection = words.findIndex(({ text }) => /^\d*[<>]/.test(text));
  const [program, ...args] = redirection < 0 ? words : words.slice(0, redirection);
  if (!program || !argv.some((word) => baseName(word) === baseName(unquoted(program.text)))) return false;
  return args.every(({ text }) => /[$*?[~{<>\\]/.test(text) || argv.includes(unquoted(text)));
}

/**
 * Puts `exec` before the last command. `running` is the first program of the shell's child:
 * when it is given, it has to be that command and no earlier one.
 */
export function withExec(script: string, running?: string[]): string | undefined {
  const commands = commandsOf(script);
  const last = commands?.at(-1);
  if (!commands || !last?.[0] || commands.some(([program]) => NEEDS_THE_SHELL.test(program?.text ?? '')))
    return undefined;
  if (running && commands.find((words) => couldBe(words, running)) !== last) return undefined;
  return `${script.slice(0, last[0].start)}exec ${script.slice(last[0].start)}`;
}

/** A shell of Sigscope's own must not become the wrapper that the rehearsal then blames. */
export function shellCommand(line: string, shell = '/bin/sh'): string[] {
  return [shell, '-c', withExec(line) ?? line];
}
