// --request: a few requests in flight as the signal arrives, and one idle keep-alive connection.
import * as http from 'node:http';
import * as https from 'node:https';
import type { Socket } from 'node:net';
import type { LoadNotes, RequestNote } from '../../core/rehearsal/traffic';
import type { HeldSocket } from '../../host/network';
import type { RequestTarget } from './request-target';

const IN_FLIGHT = 4;

class Request {
  outcome: RequestNote['outcome'] = 'open';
  status: number | undefined;
  bytes = 0;
  expectedBytes: number | undefined;
  error: string | undefined;
  isWritten = false;
  /** The process that was seen to have read it. */
  takenBy: number | undefined;
  socket: Socket | undefined;
  private readonly request: http.ClientRequest;

  constructor({ url, port }: RequestTarget, address: string, agent: http.Agent | false, onEnd: () => void = () => {}) {
    const end = (outcome: RequestNote['outcome'], error?: NodeJS.ErrnoException): void => {
      if (this.outcome !== 'open') return;
      Object.assign(this, { outcome, error: error?.code ?? error?.message });
      onEnd();
    };
    // The peer is the app itself, whose certificate is rarely for this address. Neither module follows redirects.
    const options = { hostname: address, port, agent, headers: { host: url.host }, rejectUnauthorized: false };
    this.request = (url.protocol === 'https:' ? https : http)
      .get(url, options, (response) => {
        this.status = response.statusCode;
        this.expectedBytes = Number(response.headers['content-length']) || undefined;
        response.on('data', (chunk: Buffer) => (this.bytes += chunk.length));
        response.on('end', () => end('complete')).on('error', (error) => end('cut', error));
      })
      .on('socket', (socket) => (this.socket = socket))
      .on('finish', () => (this.isWritten = true))
      .on('error', (error) => end('cut', error));
  }

  get isTaken(): boolean {
    return this.takenBy !== undefined || this.status !== undefined;
  }

  destroy(): void {
    this.request.destroy();
  }
}

export class Load {
  private readonly agent: http.Agent;
  private readonly first: Request;
  private requests: Request[] = [];
  private completed = 0;
  private isFrozen = false;
  private idle: Socket | undefined;

  /** Sends the first request, whose connection is then kept idle. */
  constructor(
    private readonly target: RequestTarget,
    private readonly address: string,
  ) {
    this.agent = new (target.url.protocol === 'https:' ? https : http).Agent({ keepAlive: true });
    this.first = new Request(target, address, this.agent);
  }

  get isWarm(): boolean {
    return this.first.outcome !== 'open';
  }

  /** Why the first request got no whole answer. */
  get failure(): string | undefined {
    return this.first.error;
  }

  get isSettled(): boolean {
    return this.requests.every(({ outcome }) => outcome !== 'open');
  }

  /** Each request that is answered is replaced, until `freeze`. */
  start(): void {
    const send = (slot: number): void => {
      const request = new Request(this.target, this.address, false, () => {
        this.completed++;
        if (!this.isFrozen && request.outcome === 'complete') send(slot);
      });
      this.requests[slot] = request;
    };
    for (let slot = 0; slot < IN_FLIGHT; slot++) send(slot);
    // A stream never ends, and is then one more request in flight.
    if (!this.isWarm) this.requests.push(this.first);
  }

  /** Notes which requests the app has accepted and read. One that waits in the kernel's queue is not yet the app's. */
  look(sockets: HeldSocket[]): { taken: number; isAllTaken: boolean; isQuick: boolean } {
    const open = this.requests.filter(({ outcome }) => outcome === 'open');
    for (const request of open.filter(({ isWritten }) => isWritten)) {
      const isTwin = ({ local, remote }: HeldSocket): boolean =>
        local.port === this.target.port && remote.port === request.socket?.localPort;
      const twin = sockets.find(isTwin);
      if (twin?.receiveQueue === 0) request.takenBy ??= twin.holders.at(-1);
    }
    const taken = open.filter(({ isTaken }) => isTaken).length;
    return { taken, isAllTaken: taken >= IN_FLIGHT, isQuick: this.completed > 0 };
  }

  /** No request starts after the signal, as a stranger could have the port by then. */
  freeze(sockets: HeldSocket[]): void {
    this.look(sockets);
    this.isFrozen = true;
    this.requests = this.requests.filter(({ outcome }) => outcome === 'open');
    this.idle = Object.values(this.agent.freeSockets).flat()[0];
  }

  notes(): LoadNotes {
    return {
      url: this.target.url.origin + this.target.url.pathname,
      port: this.target.port,
      usualStatus: this.first.status,
      idle: !this.idle ? 'none' : this.idle.destroyed ? 'closed' : 'open',
      requests: this.requests
        .filter(({ isTaken }) => isTaken)
        .map(({ outcome, status, bytes, expectedBytes, takenBy }) => ({
          outcome,
          status,
          bytes,
          expectedBytes,
          takenBy,
        })),
    };
  }

  close(): void {
    this.isFrozen = true;
    for (const request of [this.first, ...this.requests]) request.destroy();
    this.agent.destroy();
  }
}
