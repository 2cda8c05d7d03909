import { expect, test } from 'vitest';
import { withExec } from '../../extension/core/rehearsal/exec-repair';

const SERVER = ['node', 'server.js'];

test.for([
  ['node server.js', SERVER, 'exec node server.js'],
  ['  node server.js ;', SERVER, '  exec node server.js ;'],
  ['PORT=1 A="b c" node server.js', SERVER, 'PORT=1 A="b c" exec node server.js'],
  ['cd app && tsc; node server.js', SERVER, 'cd app && tsc; exec node server.js'],
  ['node build.js && node server.js', SERVER, 'node build.js && exec node server.js'],
  ['node server.js > log 2>&1', SERVER, 'exec node server.js > log 2>&1'],
  [`node 'a && b.js' --port $PORT`, ['node', 'a && b.js', '--port', '1'], `exec node 'a && b.js' --port $PORT`],
  ['vite', ['/usr/bin/env', 'node', '/app/node_modules/.bin/vite'], 'exec vite'],
])('%j is repaired', ([script, running, repaired]) => {
  expect(withExec(script, running)).toBe(repaired);
});

test.for([
  'node server.js && node clean-up.js',
  'node server.js; node server.js',
  'node server.js | tee log',
  'node other.js & node server.js',
  'node server.js &',
  'false || node server.js',
  '(node server.js)',
  'trap clean-up EXIT; node server.js',
  '. ./env.sh && node server.js',
  'while true; do node server.js; done',
  'exec node server.js',
  'time node server.js',
  'node $(echo server.js)',
  'node "$(echo server.js)"',
  'node `echo server.js`',
  'node server.js # comment',
  'node "server.js',
  'a\nnode server.js',
  'A=1',
  '',
])('%j is left alone', (script) => {
  expect(withExec(script, SERVER)).toBeUndefined();
});
