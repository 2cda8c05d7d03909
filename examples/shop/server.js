// This server shuts down cleanly on SIGTERM, if the signal reaches it. Under `npm start` it does not:
// npm signals the shell that runs the script, and dash dies without passing the signal on.
const cluster = require('node:cluster');
const { join } = require('node:path');

const WORKERS = 2;

cluster.setupPrimary({ exec: join(__dirname, 'worker.js') });
for (let started = 0; started < WORKERS; started++) cluster.fork();

let listening = 0;
cluster.on('listening', (_worker, { port }) => {
  if (++listening === WORKERS) console.log(`shop (${process.pid}) is listening on http://localhost:${port}`);
});
cluster.on('exit', (_worker, code) => {
  if (code) process.exitCode = 1;
});

function shutDown(signal) {
  console.log(`shop got ${signal}, and waits for its workers`);
  for (const worker of Object.values(cluster.workers)) worker.process.kill('SIGTERM');
}

for (const signal of ['SIGTERM', 'SIGINT', 'SIGHUP']) process.on(signal, shutDown);
process.on('SIGUSR2', () => console.log(`shop has ${Object.keys(cluster.workers).length} workers`));
