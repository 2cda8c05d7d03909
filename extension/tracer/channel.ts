import type { Socket } from 'node:net';

/** Typed JSON Lines over a socket between two of Sigscope's own processes. */
export class Channel<Incoming, Outgoing> {
  readonly closed: Promise<void>;

  constructor(
    readonly socket: Socket,
    onMessage: (message: Incoming) => void,
  ) {
    let unfinished = '';
    socket.setEncoding('utf8');
    socket.on('data', (text: string) => {
      const lines = (unfinished + text).split('\n');
      unfinished = lines.pop() ?? '';
      for (const line of lines) onMessage(JSON.parse(line) as Incoming);
    });
    // A broken socket closes too, and that is how both ends learn of it.
    socket.on('error', () => {});
    this.closed = new Promise((resolve) => socket.on('close', () => resolve()));
  }

  send(message: Outgoing): void {
    if (this.socket.writable) this.socket.write(`${JSON.stringify(message)}\n`);
  }

  /** Closes once all that was sent has left. */
  end(): Promise<void> {
    this.socket.end(() => this.socket.destroy());
    return this.closed;
  }
}
