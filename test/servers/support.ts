// Real servers, each in a folder of its own. The web servers pass every request on to a backend that the test controls.
import { execFile, execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { createServer, get } from 'node:http';
import { dirname, join } from 'node:path';
import { onTestFinished } from 'vitest';
import { scratch } from '../debug/support/trace';
import { childrenOf } from '../support/kernel-truth';
import { endAfterTest, start, until } from '../support/processes';
import { asUser, cliPath, staged } from '../support/sandbox';

/** PostgreSQL and others need a uid with a name. */
export const asNobody = (command) => asUser(command, 65534);

const postgresBin = () => join('/usr/lib/postgresql', readdirSync('/usr/lib/postgresql').at(-1), 'bin');
export const environmentIn = (folder) => ({
  HOME: folder,
  TMPDIR: folder,
  PM2_DISABLE_VERSION_CHECK: 'true',
  NO_UPDATE_NOTIFIER: '1',
  LANG: 'C.UTF-8',
  PATH: [dirname(process.execPath), '/usr/bin', '/usr/sbin', '/bin', postgresBin()].join(':'),
});

let lastPort = 4200;
export const newPort = () => ++lastPort;

/** `/hold` is answered when the test says so, `/slow` and `/slower` after a while, and the rest at once. */
export async function startBackend() {
  const held = [];
  const server = createServer(({ url }, response) => {
    const answer = () => response.end('whole');
    if (url === '/hold') held.push(answer);
    else setTimeout(answer, { '/slow': 1000, '/slower': 5000 }[url] ?? 0);
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(() => void server.close().closeAllConnections());
  return {
    port: server.address().port,
    isHolding: () => held.length > 0,
    release: () => held.splice(0).forEach((answer) => answer()),
  };
}

/** Resolves with the body, or with `cut`. */
export const fetchText = (port, path) =>
  new Promise((resolve) => {
    get({ host: '127.0.0.1', port, path, agent: false }, (response) =>
      response.toArray().then(
        (chunks) => resolve(response.statusCode === 200 ? chunks.join('') : 'cut'),
        () => resolve('cut'),
      ),
    ).on('error', () => resolve('cut'));
  });

export function startIn(folder, command) {
  const started = start(asNobody(command), { cwd: folder, env: environmentIn(folder), detached: true });
  // Registered last, so it runs first, while the workers still have their parent.
  onTestFinished(() => {
    const descendants = (pid) => childrenOf(pid).flatMap((child) => [child, ...descendants(child)]);
    const isOver = started.child.exitCode !== null || started.child.signalCode !== null;
    for (const pid of isOver ? [] : [started.pid, ...descendants(started.pid)]) {
      try {
        process.kill(pid, 'SIGKILL');
      } catch (error) {
        if (error.code !== 'ESRCH') throw error;
      }
    }
  });
  return started;
}

export const runIn = (folder, command) => {
  const [program, ...args] = asNobody(command);
  return execFileSync(program, args, { cwd: folder, env: environmentIn(folder), encoding: 'utf8', stdio: 'pipe' });
};

/** Does not block, as the backend lives on this thread. */
export function sigscopeIn(folder, [command, ...args]) {
  const [program, ...rest] = asNobody([process.execPath, cliPath, command, '--json', ...args.map(String)]);
  return new Promise((resolve, reject) =>
    execFile(program, rest, { cwd: folder, env: environmentIn(folder) }, (error, stdout, stderr) =>
      stdout ? resolve({ status: error?.code ?? 0, ...JSON.parse(stdout) }) : reject(new Error(stderr)),
    ),
  );
}

const nginx = (port, location) => ({
  files: () => ({
    'nginx.conf': `daemon off; pid nginx.pid; events {}
      http { access_log off; ${['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map((kind) => `${kind}_temp_path ${kind};`).join(' ')}
        server { listen 127.0.0.1:${port}; location / { ${location} } } }`,
  }),
  command: (folder) => ['nginx', '-e', 'stderr', '-p', folder, '-c', 'nginx.conf'],
});

const apacheModule = (name) => `LoadModule ${name}_module /usr/lib/apache2/modules/mod_${name}.so`;

export const WEB_SERVERS = {
  nginx: (port, backend) => nginx(port, `proxy_pass http://127.0.0.1:${backend};`),
  Apache: (port, backend) => ({
    files: (folder) => ({
      'httpd.conf': `${['mpm_event', 'authz_core', 'proxy', 'proxy_http'].map(apacheModule).join('\n')}
        ServerName localhost\nListen 127.0.0.1:${port}\nPidFile httpd.pid\nErrorLog error.log\nDefaultRuntimeDir ${folder}
        ProxyPass / http://127.0.0.1:${backend}/`,
    }),
    command: (folder) => ['apache2', '-d', folder, '-f', 'httpd.conf', '-DFOREGROUND'],
  }),
  'php-fpm': (port, backend) => ({
    files: (folder) => ({
      'fpm.conf': `[global]\nerror_log = ${folder}/error.log\nprocess_control_timeout = 60\n[www]\nlisten = ${folder}/fpm.sock\npm = static\npm.max_children = 2`,
      'index.php': `<?php echo file_get_contents("http://127.0.0.1:${backend}" . $_SERVER["REQUEST_URI"]);`,
      ...nginx(
        port,
        `fastcgi_pass unix:${folder}/fpm.sock; fastcgi_param SCRIPT_FILENAME ${folder}/index.php;
         fastcgi_param REQUEST_METHOD GET; fastcgi_param REQUEST_URI $request_uri;`,
      ).files(),
    }),
    front: nginx().command,
    command: () => [readdirSync('/usr/sbin').find((name) => name.startsWith('php-fpm')), '-n', '-F', '-y', 'fpm.conf'],
  }),
  HAProxy: (port, backend) => ({
    files: () => ({
      'haproxy.cfg': `defaults\n mode http\n timeout connect 1m\n timeout client 1m\n timeout server 1m
        listen web\n bind 127.0.0.1:${port}\n server one 127.0.0.1:${backend}\n`,
    }),
    command: () => ['haproxy', '-W', '-f', 'haproxy.cfg'],
  }),
  lighttpd: (port, backend) => ({
    files: (folder) => ({
      'lighttpd.conf': `server.document-root = "${folder}"\nserver.bind = "127.0.0.1"\nserver.port = ${port}
        server.modules = ("mod_proxy")\nproxy.server = ("" => (("host" => "127.0.0.1", "port" => ${backend})))`,
    }),
    command: () => ['lighttpd', '-D', '-f', 'lighttpd.conf'],
  }),
  Unicorn: (port, backend) => ({
    files: () => ({
      'config.ru': `require "net/http"\nrun ->(env) { [200, {}, [Net::HTTP.get("127.0.0.1", env["PATH_INFO"], ${backend})]] }`,
    }),
    command: () => ['unicorn', '-E', 'none', '-l', `127.0.0.1:${port}`],
  }),
  uWSGI: (port, backend) => ({
    files: () => ({}),
    command: () => [
      ...['uwsgi-core', '--master', '--plugin', 'router_http', '--http-socket', `127.0.0.1:${port}`],
      ...['--route-run', `http:127.0.0.1:${backend}`],
    ],
  }),
  Gunicorn: (port, backend) => ({
    files: () => ({
      'app.py': `from urllib.request import urlopen
def application(environ, respond):
    body = urlopen("http://127.0.0.1:${backend}" + environ["PATH_INFO"]).read()
    respond("200 OK", [("Content-Length", str(len(body)))])
    return [body]`,
    }),
    command: () => ['gunicorn', '--workers', '2', '--bind', `127.0.0.1:${port}`, 'app'],
  }),
};

export async function prepareWebServer(name) {
  const [port, backend] = [newPort(), await startBackend()];
  const { files, command, front } = WEB_SERVERS[name](port, backend.port);
  const folder = scratch();
  for (const [file, text] of Object.entries(files(folder))) writeFileSync(join(folder, file), text);
  if (front) startIn(folder, front(folder));
  return { port, backend, folder, command: command(folder) };
}

export const untilServing = (port, server) =>
  until(async () => (await fetchText(port, '/')) === 'whole', 40_000).catch(() => {
    throw new Error(`Nothing serves port ${port}. The server printed:\n${server.output}`);
  });

/** A running server with one request in flight, which ends only when the backend is released. */
export async function busyWebServer(name, options = []) {
  const setting = await prepareWebServer(name);
  const server = startIn(setting.folder, [...setting.command, ...options]);
  await untilServing(setting.port, server);
  const response = fetchText(setting.port, '/hold');
  await until(setting.backend.isHolding);
  childrenOf(server.pid).forEach(endAfterTest);
  return { ...setting, server, response };
}

export function preparePostgres() {
  const [folder, port] = [scratch(), newPort()];
  runIn(folder, ['initdb', '--no-sync', '-A', 'trust', 'data']);
  return {
    folder,
    port,
    command: ['postgres', '-D', 'data', '-k', folder, '-h', '127.0.0.1', '-p', String(port), '-F'],
    client: ['psql', '-h', '127.0.0.1', '-p', String(port), 'postgres'],
    state: () => /cluster state: +(.*)/.exec(runIn(folder, ['pg_controldata', 'data']))[1],
  };
}

export async function postgresWithClient() {
  const setting = preparePostgres();
  const server = startIn(setting.folder, setting.command);
  await server.prints(/ready to accept/);
  const client = startIn(setting.folder, setting.client);
  client.tell(`select 'connected';`);
  await client.prints(/connected/);
  return { ...setting, server, client };
}

export const redisCommand = (port) => [
  'redis-server',
  '--port',
  String(port),
  '--bind',
  '127.0.0.1',
  '--save',
  '3600 1',
];

/** A worker whose one job is a request to the backend. `supervisord` holds settings for its program section. */
export async function prepareCelery(path, supervisord = '') {
  const [port, backend] = [newPort(), await startBackend()];
  const worker = ['celery', '-A', 'jobs', 'worker', '-c', '1', '--without-mingle', '--without-gossip'];
  const folder = scratch({
    'jobs.py': `from celery import Celery
from urllib.request import urlopen
app = Celery("jobs", broker="redis://127.0.0.1:${port}")
@app.task
def job():
    print("job started")
    urlopen("http://127.0.0.1:${backend.port}${path}").read()
    open("job-done", "w")`,
    'supervisord.conf': `[supervisord]\nnodaemon=true\nlogfile=/dev/null\nlogfile_maxbytes=0\nloglevel=debug
[program:celery]\ncommand=${worker.join(' ')}\nstartsecs=0\n${supervisord}`,
  });
  await startIn(folder, redisCommand(port)).prints(/Ready to accept/);
  runIn(folder, ['celery', '-A', 'jobs', 'call', 'jobs.job']);
  return { folder, backend, worker, supervisord: ['supervisord', '-c', 'supervisord.conf'] };
}

/** A program from npm. The checkout may be closed to other uids, so it is shown again in this mount namespace. */
export function npmProgram(path) {
  const modules = staged('npm/node_modules');
  if (!existsSync(join(modules, path))) {
    mkdirSync(modules, { recursive: true });
    execFileSync('mount', ['--bind', '-o', 'ro', join(import.meta.dirname, '../../node_modules'), modules]);
  }
  return ['node', join(modules, path)];
}

/** A Node.js server whose clean-up takes this long, and ends with a file named `saved`. */
export function prepareNodeApp(cleanUpMs, signals = ['SIGINT', 'SIGTERM']) {
  const port = newPort();
  const folder = scratch({
    'patient.json': JSON.stringify({ apps: [{ script: 'app.js', kill_timeout: 30_000 }] }),
    'app.js': `const server = require('http').createServer((_, response) => response.end('whole')).listen(${port}, '127.0.0.1');
      const save = () => (require('fs').writeFileSync('saved', ''), process.exit(0));
      for (const signal of ${JSON.stringify(signals)}) process.on(signal, () => setTimeout(save, ${cleanUpMs}));`,
  });
  return { port, folder, isSaved: () => existsSync(join(folder, 'saved')) };
}
