// `detached` puts the server in a session of its own, where neither Ctrl-C nor closing the terminal reaches it.
const { fork } = require('node:child_process');

const server = fork('preview-server.js', {
  cwd: __dirname,
  detached: true,
  stdio: ['ignore', 'ignore', 'ignore', 'ipc'],
});

server.on('message', (report) => {
  console.log(report);
  server.unref();
  // Stays for a moment, as a real build would.
  setTimeout(() => process.exit(), 2000);
});
