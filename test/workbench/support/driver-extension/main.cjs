// Installed beside Sigscope in the test editor. It runs a test's function inside the extension host.
const { rmSync } = require('node:fs');
const { createServer } = require('node:net');
const { text } = require('node:stream/consumers');
const vscode = require('vscode');

async function answer(request) {
  try {
    const { source, argument } = JSON.parse(request);
    return JSON.stringify({ value: await new Function('require', `return ${source}`)(require)(vscode, argument) });
  } catch (error) {
    return JSON.stringify({ error: error?.stack ?? String(error) });
  }
}

exports.activate = () => {
  vscode.commands.registerCommand('sigscope-tests.runSuite', () => require('./suite.cjs').run());
  // The socket is in a folder that only the editor's uid can enter.
  const path = process.env.SIGSCOPE_DRIVER_SOCKET;
  rmSync(path, { force: true });
  createServer({ allowHalfOpen: true }, (socket) => {
    socket.on('error', () => {});
    text(socket.iterator({ destroyOnReturn: false }))
      .then(answer)
      .then(
        (reply) => socket.end(reply),
        () => {},
      );
  }).listen(path);
};
