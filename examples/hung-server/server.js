// This server gets SIGTERM, closes its port, and then never exits. Can you see why? Sigscope can.
const { createServer } = require('node:http');

const port = Number(process.env.PORT ?? 3002);
const visitors = new Set();

const server = createServer((request, response) => {
  visitors.add(request.socket.remoteAddress);
  response.end(`${visitors.size} recent visitors\n`);
});

setInterval(function forgetVisitors() {
  visitors.clear();
}, 5000);

process.on('SIGTERM', () => {
  console.log('Got SIGTERM, and closing the server');
  server.close();
});

server.listen(port, '127.0.0.1', () => {
  console.log(`hung-server (${process.pid}) is listening on port ${port}`);
});
