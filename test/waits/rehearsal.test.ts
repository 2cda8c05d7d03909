// The lines that a rehearsal finds in whatever is left, for each runtime.
import { describe, expect, test } from 'vitest';
import { nativeApp, SERVER, SHELL, SPINNER } from './apps';
import { project, PYTHON, rehearse, slowExit } from './support';

const node = (code, options?) => {
  const app = project({ 'app.js': code });
  return { app, report: rehearse(app, [process.execPath, 'app.js'], options) };
};
const python = (code, options?) => {
  const app = project({ 'app.py': code });
  return { app, report: rehearse(app, [PYTHON, 'app.py'], options) };
};

describe('Node.js', () => {
  test('a forgotten interval is placed where it was made, and asking changes no verdict', () => {
    const code = `function poll() {}\n${SERVER.replace('() => {}', 'poll').replace('listen(0', 'listen(4310')}`;
    const { app, report } = node(code);
    const finding = slowExit(report);
    expect(finding.waits).toMatchObject([{ kind: 'timer', location: app.at('app.js', '// interval') }]);
    expect(finding.explanation.cause).toMatch(
      /ran its SIGTERM handler.*handler is at `app.js:6`.*closed port 4310.*every 5 s.*`app.js:5`/,
    );
    expect(finding.explanation.next).toContain('`unref()`');
    const verdict = ({ findings, processes }) => [
      findings.map((each) => each.code),
      processes.map(({ received }) => received.length),
    ];
    expect(verdict(report)).toEqual(verdict(node(code, { env: { SIGSCOPE_PRELOAD: '0' } }).report));
    expect(report.output.join('\n')).not.toContain('Debugger');
  });

  test('a spinning loop that Ctrl-C cannot end', () => {
    const { app, report } = node(SPINNER.replace('SIGTERM', 'SIGINT'), {
      flags: ['--via', 'ctrl-c', '--ready-output', '^up'],
    });
    expect(slowExit(report).waits).toMatchObject([{ kind: 'busy', location: app.at('app.js', '// loop') }]);
  });

  test('an app with a SIGUSR1 listener, whose handler was replaced and whose server stays open', () => {
    const { app, report } = node(`
process.on('SIGUSR1', () => process.exit(3));
process.on('SIGTERM', () => process.exit(0)); // first
process.removeAllListeners('SIGTERM').on('SIGTERM', () => {}); // second
const server = require('net').createServer();
server.listen(0, '127.0.0.1', () => console.log('up')); // listen`);
    const { waits, handlers } = slowExit(report);
    expect(waits).toMatchObject([{ kind: 'listener', location: app.at('app.js', '// listen') }]);
    expect(handlers).toMatchObject([
      { replaced: { earlier: app.at('app.js', '// first'), by: app.at('app.js', '// second') } },
    ]);
  });

  test('a handler that is stuck in execSync, in an ES module', () => {
    const app = project({
      'app.mjs': `
import { execSync } from 'node:child_process';
process.on('SIGTERM', () => {
  execSync('exec sleep 600'); // sync
});
setInterval(() => {}, 9000);
console.log('up');`,
    });
    const { waits } = slowExit(rehearse(app, [process.execPath, 'app.mjs'], { grace: '2s' }));
    expect(waits).toContainEqual(expect.objectContaining({ kind: 'child', location: app.at('app.mjs', '// sync') }));
  });
});

describe('Python', () => {
  test("sys.exit() in the handler waits for a thread that has no frame of the user's", () => {
    const { app, report } = python(`
import signal, sys, threading, time
threading.Thread(target=threading.Event().wait, name='poller').start() # started
threading.Thread(target=time.sleep, args=[600], name='idler', daemon=True).start()
signal.signal(signal.SIGTERM, lambda *_: sys.exit(0)) # handler
print('up', flush=True)
time.sleep(600)`);
    const { waits, handlers, explanation } = slowExit(report);
    expect(waits[0]).toMatchObject({ kind: 'thread', location: app.at('app.py', '# started') });
    expect(explanation.cause).toMatch(/waits for thread "poller", which/);
    expect(handlers).toMatchObject([{ signal: 'SIGTERM', location: app.at('app.py', '# handler') }]);
  });

  test('a handler that a later line replaced', () => {
    const { app, report } = python(`
import signal, socket, sys
signal.signal(signal.SIGTERM, lambda *_: sys.exit(0)) # first
server = socket.create_server(('127.0.0.1', 0))
signal.signal(signal.SIGTERM, lambda *_: None) # second
print('up', flush=True)
server.accept() # accept`);
    const { waits, explanation } = slowExit(report);
    expect(waits[0]).toMatchObject({ kind: 'listener', location: app.at('app.py', '# accept') });
    expect(explanation.cause).toContain('handler from `app.py:2` was replaced at `app.py:4`');
  });

  test('a clean exit through a handler that replaced another gets a note', () => {
    const { report } = python(
      `
import signal, sys, time
signal.signal(signal.SIGTERM, lambda *_: print('saving'))
signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
print('up', flush=True)
time.sleep(600)`,
      { grace: '20s' },
    );
    expect(report.clean).toBe(true);
    expect(report.notes).toContainEqual({
      code: 'handler-replaced',
      text: expect.stringContaining('from app.py:2 with one at app.py:3'),
    });
  });

  test('an asyncio task that nobody cancels', () => {
    const { app, report } = python(`
import asyncio, signal
async def poll():
    print('up', flush=True)
    await asyncio.sleep(600) # task
async def main():
    asyncio.get_running_loop().add_signal_handler(signal.SIGTERM, lambda: None) # handler
    await asyncio.gather(poll())
asyncio.run(main())`);
    const { waits, handlers } = slowExit(report);
    expect([waits[0].location, handlers[0].location]).toEqual([
      app.at('app.py', '# task'),
      app.at('app.py', '# handler'),
    ]);
  });

  test('a main thread that spins in C, where no handler can run', () => {
    const { app, report } = python(`
import signal
signal.signal(signal.SIGTERM, lambda *_: None)
print('up', flush=True)
sum(range(10 ** 15)) # spin`);
    expect(slowExit(report).waits).toMatchObject([{ kind: 'busy', location: app.at('app.py', '# spin') }]);
  });
});

test('native code is placed through the tracer', () => {
  const app = nativeApp();
  const { waits, handlers } = slowExit(rehearse(app, ['./app', 'sleep']));
  expect([...waits, ...handlers].map(({ location }) => location)).toEqual(
    ['// sleep', '// join', '// handler'].map((mark) => app.at('app.c', mark)),
  );
});

test('a shell is placed in its trap', () => {
  const app = project({ 'run.sh': SHELL });
  const { findings } = rehearse(app, ['sh', 'run.sh'], { grace: '1s' });
  expect(findings.flatMap(({ waits }) => waits.map(({ location }) => location))).toContainEqual(
    app.at('run.sh', '# clean-up'),
  );
});
