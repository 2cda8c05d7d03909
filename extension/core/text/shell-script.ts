// Finds the simple commands of a shell script, well enough to tell which of them started a process.

export interface ShellCommand {
  /** Without quotes. A NUL stands for what is known only when it runs, such as a variable. */
  words: string[];
  line: number;
  endLine: number;
  /** How many functions, loops and conditions it is inside. */
  depth: number;
  isBackground: boolean;
  /** It is the condition of a `while` or an `until`. */
  isLoop: boolean;
}

const TOKEN =
  /(?<skip>[ \t]+|\\\n|#.*)|(?<redirect>\d*(?:<<-?|[<>]&|&>>?|>>|[<>])(?!\())|(?<end>\n|&&|\|\||;;|[;&|()`]|[$<>]\((?!\())|(?<word>(?:'[^']*'|"(?:\\[^]|\$\([^()]*\)|\$(?!\([^()]*\))|[^"\\$])*"|\\.|\$\(\(.*?\)\)|\$\{[^}]*\}|\$(?!\()|[^\s;&|()<>'"`\\$])+)|[^]/g;
const OPENERS = new Set(['if', 'while', 'until', 'for', 'case', 'select', '{']);
const CLOSERS = new Set(['fi', 'done', 'esac', '}']);
const PREFIX = /^(then|else|elif|do|!|time|exec|command|env|nohup|setsid|nice|function|\w+=.*)$/s;
const EXPANSION = /\$\(\(.*?\)\)|\$\([^()]*\)|\$\{[^}]*\}|\$[\w@*#?$!]\w*|`[^`]*`/g;

function unquote(word: string): string {
  return word.replace(
    /'([^']*)'|"((?:\\[^]|[^"\\])*)"|\\(.)|[^'"\\]+/g,
    (whole, single?: string, double?: string, escaped?: string) =>
      single ??
      escaped ??
      double?.replace(EXPANSION, '\0').replace(/\\(["\\])/g, '$1') ??
      whole.replace(EXPANSION, '\0').replace(/[*?~]/g, '\0'),
  );
}

const countLines = (text: string): number => text.split('\n').length - 1;

export function commandsIn(script: string): ShellCommand[] {
  const commands: ShellCommand[] = [];
  const tokens = new RegExp(TOKEN);
  let [line, depth, isLoop, listStart] = [1, 0, false, 0];
  let current: ShellCommand | undefined;
  let redirect: string | undefined;
  let hereEnd: string | undefined;

  for (let match; (match = tokens.exec(script));) {
    const { end, word, redirect: operator } = match.groups ?? {};
    if (operator) redirect = operator;
    else if (word && redirect) {
      if (redirect.includes('<<')) hereEnd = unquote(word);
      redirect = undefined;
    } else if (word && current) current.words.push(unquote(word));
    else if (word && OPENERS.has(word)) [depth, isLoop] = [depth + 1, word === 'while' || word === 'until'];
    else if (word && CLOSERS.has(word)) depth--;
    else if (word && !PREFIX.test(word)) {
      commands.push((current = { words: [unquote(word)], line, endLine: line, depth, isBackground: false, isLoop }));
      isLoop = false;
    } else if (end) {
      if (current) current.endLine = line;
      if (end === '&') for (const each of commands.slice(listStart)) each.isBackground = true;
      if (['\n', ';', '&', ';;'].includes(end)) listStart = commands.length;
      current = redirect = undefined;
    }
    line += countLines(match[0]);
    if (end === '\n' && hereEnd !== undefined) {
      const body = script.slice(tokens.lastIndex).split('\n');
      const length = body.findIndex((text) => text.trim() === hereEnd) + 1;
      tokens.lastIndex += body.slice(0, length).reduce((sum, text) => sum + text.length + 1, 0);
      [line, hereEnd] = [line + length, undefined];
    }
  }
  return commands;
}

const lastSegment = (path: string): string => path.slice(path.lastIndexOf('/') + 1);

/** `perhaps` when it takes a variable to make the command into these arguments. */
export function startsProgram({ words }: ShellCommand, argv: string[]): 'exactly' | 'perhaps' | undefined {
  const [program = '', ...args] = words;
  const pieces = [lastSegment(program), ...args].join(' ').split(/ ?\0+ ?/);
  // The kernel puts a script's interpreter before it.
  const fits = [0, 1].some((skipped) => {
    const text = [lastSegment(argv[skipped] ?? ''), ...argv.slice(skipped + 1)].join(' ').trim();
    if (pieces.length === 1) return text === pieces[0];
    let at = 0;
    const isInOrder = pieces.every((piece) => (at = text.indexOf(piece, at)) >= 0 && (at += piece.length) >= 0);
    return isInOrder && text.startsWith(pieces[0] ?? '') && text.endsWith(pieces.at(-1) ?? '');
  });
  return fits ? (pieces.length === 1 ? 'exactly' : 'perhaps') : undefined;
}
