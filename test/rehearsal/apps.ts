// Broken apps and their repairs. Each prints "ready" once its handlers are in place.

const npmStart = (script) => JSON.stringify({ scripts: { start: script } });

export const FILES = {
  'server.js': `
    const server = require('node:net').createServer().listen(process.env.PORT ?? 0, () => console.log('ready'));
    process.on('SIGTERM', () => server.close());`,
  'plain.js': `console.log('ready'); setInterval(() => {}, 1000);`,
  'broken/package.json': npmStart('node ../server.js'),
  'repaired/package.json': npmStart('exec node ../server.js'),
  'cluster.js': `
    const cluster = require('node:cluster');
    if (cluster.isPrimary) {
      const worker = cluster.fork().on('listening', () => console.log('ready'));
      process.on('SIGTERM', () => process.argv[2] === 'forward' && worker.process.kill('SIGTERM'));
    } else {
      require('node:net').createServer().listen(0);
      process.on('SIGTERM', () => cluster.worker.disconnect());
    }`,
  // Like nginx and PostgreSQL, it passes SIGHUP on to its workers, and all of them carry on.
  'reloader.js': `
    const role = process.argv[2];
    const workers = role ? [] : [1, 2].map(() => require('node:child_process').fork(__filename, ['worker']));
    process.on('SIGHUP', () => workers.forEach((worker) => worker.kill('SIGHUP')));
    setInterval(() => {}, 1000);
    process.title = role ?? 'master';
    if (role) process.send('up');
    else Promise.all(workers.map((worker) => require('node:events').once(worker, 'message'))).then(() => console.log('ready'));`,
  // Cleans up for the given number of seconds.
  'worker.py': `
import signal, sys, time
asked = []
for each in (signal.SIGTERM, signal.SIGINT, signal.SIGHUP): signal.signal(each, lambda *_: asked.append(1))
print("ready")
while not asked: time.sleep(0.05)
time.sleep(float(sys.argv[1]))`,
  // Usage: parent.py 'OPTION...' COMMAND... [+ COMMAND...]
  'parent.py': `
import itertools, os, signal, socket, subprocess, sys
options = sys.argv[1].split()
listener = socket.create_server(("", 0)) if "share-port" in options else None
def tell(child, number):
    if "forward" in options: os.kill(child.pid, number)
    if "killpg" in options:
        try: os.killpg(child.pid, number)
        except ProcessLookupError:
            if "fall-back" in options: os.kill(child.pid, number)
    if "continue" in options: os.kill(child.pid, signal.SIGCONT)
    if "sigkill" in options: os.kill(child.pid, signal.SIGKILL)
def on_signal(number, _):
    for child in children: tell(child, number)
    if "leave" in options: os._exit(0)
for each in (signal.SIGTERM, signal.SIGINT, signal.SIGHUP): signal.signal(each, on_signal)
children = [
    subprocess.Popen(list(command), start_new_session="setsid" in options, preexec_fn=os.setpgrp if "setpgid" in options else None, pass_fds=[listener.fileno()] if listener else [])
    for is_plus, command in itertools.groupby(sys.argv[2:], lambda word: word == "+") if not is_plus
]
for child in children: child.wait()`,
};

const python = (script, ...args) => ['python3', '-S', script, ...args];
export const worker = (seconds) => python('worker.py', String(seconds));
export const parent = (options, ...children) =>
  python('parent.py', options, ...children.flatMap((child) => ['+', ...child]).slice(1));
export const SLEEPER = ['sh', '-c', 'echo ready; exec sleep 600'];
export const STOPS_ITSELF = ['dash', '-c', 'echo ready; kill -STOP $$; exec sleep 600'];
