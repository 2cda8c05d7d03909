// This server gets SIGTERM, closes its port, and then never exits. Can you see why? Sigscope can.
const { createServer } = require('node:http');

const port = Number(process.env.PORT ?? 3002);
const sessions = new Map();

const server = createServer((request, response) => {
  sessions.set(request.socket.remoteAddress, Date.now());
  response.end(`${sessions.size} visitors\n`);
});

setInterval(function forgetOldSessions() {
  for (const [visitor, seen] of sessions) if (Date.now() - seen > 60_000) sessions.delete(visitor);
}, 5000);

process.on('SIGTERM', () => {
  console.log('Got SIGTERM, and closing the server');
  server.close();
});

server.listen(port, '127.0.0.1', () => console.log(`hung-server (${process.pid}) is listening on port ${port}`));
