import { Argument, type Command, type Option } from 'commander';
import { shellWord } from '../core/text/text';
import { type CommandModule, print } from './context';

const SIGNALS = 'TERM INT HUP QUIT KILL STOP CONT TSTP USR1 USR2 ABRT ALRM CHLD PIPE WINCH';

/** Shell code that prints the candidates for a value, by the name of its placeholder. A file is left to the shell. */
const CANDIDATES: Record<string, string> = {
  signal: `echo ${SIGNALS}`,
  pid: 'ps -A -o pid=',
  pgid: 'ps -A -o pgid=',
};

const optionsOf = (command: Command): Option[] => command.createHelp().visibleOptions(command);
const flagsOf = ({ short, long }: Option): string[] => [short ?? [], long ?? []].flat();
const placeholderOf = ({ flags }: Option): string | undefined => /<(.+)>/.exec(flags)?.[1]?.toLowerCase();

function argumentCandidates({ registeredArguments: [first] }: Command): string | undefined {
  if (first?.argChoices) return `echo ${first.argChoices.join(' ')}`;
  return first?.name() === 'TARGET' ? CANDIDATES.pid : undefined;
}

function bashCases(command: Command): string[] {
  const name = command.name();
  const options = optionsOf(command);
  const valueCases = options.filter(placeholderOf).map((option) => {
    const patterns = flagsOf(option).map((flag) => `${name},${flag},*`);
    return `${patterns.join('|')}) words=$(${CANDIDATES[placeholderOf(option) ?? ''] ?? 'true'}) ;;`;
  });
  return [
    ...valueCases,
    `${name},*,-*) words='${options.flatMap(flagsOf).join(' ')}' ;;`,
    `${name},*) words=$(${argumentCandidates(command) ?? 'true'}) ;;`,
  ];
}

const bashScript = ({ commands }: Command): string => `_sigscope() {
  local current=\${COMP_WORDS[COMP_CWORD]} previous=\${COMP_WORDS[COMP_CWORD-1]} words=
  if [ "$COMP_CWORD" = 1 ]; then
    words='${commands.map((command) => command.name()).join(' ')} --help --version'
  elif [[ " \${COMP_WORDS[*]:0:COMP_CWORD} " != *' -- '* && $previous != : && $current != : ]]; then
    case \${COMP_WORDS[1]},$previous,$current in
      ${commands.flatMap(bashCases).join('\n      ')}
    esac
  fi
  COMPREPLY=($(compgen -W "$words" -- "$current"))
}
complete -o default -F _sigscope sigscope`;

const zshText = (text: string): string => text.replace(/[[\]:\\]/g, '\\$&');
const zshAction = (candidates: string | undefined): string => (candidates ? `{compadd $(${candidates})}` : '_files');

function zshCase(command: Command): string {
  const specs = optionsOf(command).flatMap((option) => {
    const placeholder = placeholderOf(option);
    const value = placeholder ? `:${zshText(placeholder)}:${zshAction(CANDIDATES[placeholder])}` : '';
    return flagsOf(option).map((flag) => `${flag}[${zshText(option.description)}]${value}`);
  });
  const words = [...specs, `*:argument:${zshAction(argumentCandidates(command))}`].map(shellWord);
  return `${command.name()}) _arguments -S : ${words.join(' ')} ;;`;
}

const zshScript = ({ commands }: Command): string => `_sigscope() {
  local -a subcommands=(${commands.map((command) => shellWord(`${command.name()}:${command.description()}`)).join(' ')})
  if (( CURRENT == 2 )); then _describe command subcommands; return; fi
  shift words; (( CURRENT-- ))
  case $words[1] in
    ${commands.map(zshCase).join('\n    ')}
  esac
}
compdef _sigscope sigscope`;

export const completionCommand: CommandModule = (program) => {
  program
    .command('completion')
    .description('print a script that completes sigscope in your shell')
    .addArgument(new Argument('<shell>').choices(['bash', 'zsh']))
    .action((shell: string) => print(shell === 'bash' ? bashScript(program) : zshScript(program)));
};
