import type { Socket } from 'node:net';

/**
 * Typed JSON Lines between two of Sigscope's own processes.
 * A write to a peer that has gone destroys its socket with all that is unread in it, so two ends that can speak
 * at the same time need a socket for each direction.
 */
export class Channel<Incoming, Outgoing> {
  /** Resolves once all that came has been read. */
  readonly closed: Promise<void>;

  constructor(
    readonly input: Socket,
    readonly output: Socket,
    onMessage: (message: Incoming) => void,
  ) {
    let unfinished = '';
    input.setEncoding('utf8');
    input.on('data', (text: string) => {
      const lines = (unfinished + text).split('\n');
      unfinished = lines.pop() ?? '';
      for (const line of lines) onMessage(JSON.parse(line) as Incoming);
    });
    // A broken socket closes too, and that is how both ends learn of it.
    for (const socket of [input, output]) socket.on('error', () => {});
    input.on('close', () => output.destroy());
    this.closed = new Promise((resolve) => input.on('close', () => resolve()));
  }

  send(message: Outgoing): void {
    if (this.output.writable) this.output.write(`${JSON.stringify(message)}\n`);
  }

  /** Closes once all that was sent has left. */
  end(): Promise<void> {
    this.output.end(() => this.input.destroy());
    return this.closed;
  }
}
