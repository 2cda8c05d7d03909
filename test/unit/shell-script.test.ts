import { expect, test } from 'vitest';
import { commandsIn, startsProgram } from '../../extension/core/text/shell-script';

const linesStarting = (script, commandLine) =>
  commandsIn(script)
    .filter((command) => startsProgram(command, commandLine.split(' ')))
    .map(({ line }) => line);

test.each([
  ['a comment and a string are no commands', `# sleep 5\necho "a\nsleep 5"\nsleep 5`, 'sleep 5', [4]],
  ['nor is a here-document', `cat <<'END'\nsleep 5\nit's\nEND\nsleep 5`, 'sleep 5', [5]],
  [
    'prefixes and redirections are passed over',
    `true\nif A=1 nohup /bin/sleep 5 >log 2>&1; then :; fi`,
    'sleep 5',
    [2],
  ],
  ['a command counts from its first line', `curl \\\n  -s url\nsleep 5`, 'curl -s url', [1]],
  ['a variable matches anything', `node "$DIR/app.js" --port $PORT\nnode other.js`, 'node /srv/app.js --port 80', [1]],
  ['a substitution is a command', `x=1\nout=$(curl url)`, 'curl url', [2]],
  ['a script runs under its interpreter', `./tool.py --once`, '/usr/bin/python3 ./tool.py --once', [1]],
  ['other arguments are another command', `sleep 50`, 'sleep 5', []],
])('%s', (_, script, commandLine, lines) => {
  expect(linesStarting(script, commandLine)).toEqual(lines);
});

test('every command of a background list is marked, and a quote that never closes is no trouble', () => {
  expect(commandsIn('a | b &\nc').map(({ isBackground }) => isBackground)).toEqual([true, true, false]);
  expect(commandsIn(`echo "${'$(x)'.repeat(200)}`)[0].line).toBe(1);
});
