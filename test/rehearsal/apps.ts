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
  // Usage: web.js WHAT_IT_DOES_ON_SIGTERM [PORT]. After the first, each response is half sent until the signal comes.
  'web.js': `
    const [conduct, port = 0] = process.argv.slice(2);
    const open = [];
    let isFirst = true;
    const server = require('node:http').createServer((request, response) => {
      if (request.url === '/moved') return response.writeHead(302, { location: 'http://127.0.0.1:4399/' }).end();
      response.writeHead(200, { 'content-length': 4 }).write('ab');
      if (isFirst && request.url === '/' || request.url === '/quick') response.end('cd');
      else open.push(response);
      if (request.url === '/large') response.socket.write(Buffer.alloc(30e6));
      isFirst = false;
    }).listen(port, '127.0.0.1', () => console.log('ready'));
    server.keepAliveTimeout = 600_000;
    const finish = () => setTimeout(() => open.forEach((response) => response.end('cd')), 1000);
    const conducts = {
      exits: () => process.exit(0),
      throws: () => missing.close(),
      drains: () => (server.close(), finish()),
      'keeps-idle': () => (require('node:net').Server.prototype.close.call(server), finish()),
    };
    process.on('SIGTERM', conducts[conduct]).on('SIGQUIT', conducts.drains);`,
  // Its forked worker has no handler, and leaves when the pipe closes.
  'master.py': `
import os, signal
reader, writer = os.pipe()
if not os.fork(): os.close(writer); os.read(reader, 1); os._exit(0)
signal.signal(signal.SIGTERM, lambda *_: os.close(writer))
print("ready")
os.wait()`,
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
    if "pause" in options:
        os.kill(child.pid, signal.SIGTSTP)
        os.waitid(os.P_PID, child.pid, os.WSTOPPED)
    if "run-kill" in options: subprocess.run(["/bin/kill", f"-{number}", str(child.pid)], start_new_session=True)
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
export const MASTER = python('master.py');
