const { createServer } = require('node:http');

const port = Number(process.env.PORT ?? 3001);
const server = createServer((_request, response) => response.end('Still here\n'));
const report = (text) => process.send(text, () => process.disconnect());

server.listen(port, '127.0.0.1', () => report(`Left a server (${process.pid}) on port ${port}. Find it in Sigscope.`));
server.on('error', (error) => report(`${error.message}. Is the last one still running?`));

// An example should not stay for ever.
setTimeout(() => process.exit(), 30 * 60_000).unref();
