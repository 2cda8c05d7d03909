const cluster = require('node:cluster');
const { createServer } = require('node:http');

const server = createServer((_request, response) => response.end(`Served by worker ${process.pid}\n`));
server.listen(Number(process.env.PORT ?? 3000), '127.0.0.1');

// Disconnecting closes the server, and lets the requests that are under way finish.
process.on('SIGTERM', () => {
  if (!cluster.worker.exitedAfterDisconnect) cluster.worker.disconnect();
});

// A terminal signals the whole group. The primary process decides when the workers stop.
for (const signal of ['SIGINT', 'SIGHUP']) process.on(signal, () => {});
