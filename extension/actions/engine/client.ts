import { Worker } from 'node:worker_threads';
import type { WorkspaceMemory } from '../../core/process/origin';
import { messageOf } from '../../core/text/text';
import { ReadMonitor } from '../../host/read-monitor';
import type { EngineMethods } from './methods';
import type { CallControl, EngineEvent, EngineStart, FromEngine, ToEngine } from './protocol';

type Method = Exclude<keyof EngineMethods, 'workspace'>;
type Argument<Name extends Method> = Parameters<EngineMethods[Name]>[0];
type Result<Name extends Method> = Awaited<ReturnType<EngineMethods[Name]>>;

export type ClientEvent = EngineEvent | { type: 'trouble'; message: string };

const STUCK_CHECK_MS = 750;
const MOST_TRIES_AFTER_DEATH = 1;

interface Pending extends CallControl {
  message: ToEngine & { type: 'call' };
  deaths: number;
  resolve(value: unknown): void;
  reject(error: Error): void;
}

/** Runs the engine on a worker thread, and replaces the thread when it dies or is stuck in a read. */
export class EngineClient {
  private current: { worker: Worker; monitor: ReadMonitor } | undefined;
  private readonly pending = new Map<number, Pending>();
  private readonly stuckPaths = new Set<string>();
  private watchdog: NodeJS.Timeout | undefined;
  private lastId = 0;

  constructor(
    private readonly script: string,
    private memory: WorkspaceMemory,
    private readonly onEvent: (event: ClientEvent) => void,
  ) {}

  call<Name extends Method>(
    method: Name,
    ...[argument, control]: Argument<Name> extends undefined ? [] : [Argument<Name>, CallControl?]
  ): Promise<Result<Name>> {
    return new Promise((resolve, reject) => {
      const id = ++this.lastId;
      const message = { type: 'call' as const, id, method, args: [argument], journal: [] };
      this.post(message);
      this.pending.set(id, { ...control, message, deaths: 0, resolve, reject });
      control?.abort?.addEventListener('abort', () => this.pending.has(id) && this.post({ type: 'abort', id }));
      this.watchWhileBusy();
    });
  }

  dispose(): void {
    this.retireWorker();
    this.current = undefined;
    for (const id of this.pending.keys()) this.settle(id)?.reject(new Error('Sigscope is shutting down.'));
  }

  private post(message: ToEngine): void {
    (this.current ??= this.startWorker()).worker.postMessage(message);
  }

  private startWorker(): { worker: Worker; monitor: ReadMonitor } {
    const monitor = new ReadMonitor();
    const workerData: EngineStart = {
      monitorMemory: monitor.memory,
      stuckPaths: [...this.stuckPaths],
      workspace: this.memory,
    };
    // Scans make much short-lived garbage, which a default heap would let pile up.
    const worker = new Worker(this.script, {
      workerData,
      execArgv: [],
      resourceLimits: { maxYoungGenerationSizeMb: 12 },
    });
    let cause = 'it exited';
    worker.on('message', (message: FromEngine) => this.receive(message));
    worker.on('error', (error) => (cause = messageOf(error)));
    worker.on(
      'exit',
      () => this.current?.worker === worker && this.replaceWorker(`The process scanner died (${cause}).`, 1),
    );
    return { worker, monitor };
  }

  private receive(message: FromEngine): void {
    if (message.type === 'memory') this.memory = message.memory;
    if (message.type === 'result') this.settle(message.id)?.resolve(message.value);
    else if (message.type === 'error') this.settle(message.id)?.reject(new Error(message.message));
    else if (message.type === 'progress') this.pending.get(message.id)?.onProgress?.(message.progress);
    else if (message.type === 'journal') this.pending.get(message.id)?.message.journal.push(message.entry);
    else this.onEvent(message);
  }

  private settle(id: number): Pending | undefined {
    const call = this.pending.get(id);
    this.pending.delete(id);
    if (this.pending.size === 0) {
      clearInterval(this.watchdog);
      this.watchdog = undefined;
    }
    return call;
  }

  private watchWhileBusy(): void {
    let earlier: ReturnType<ReadMonitor['current']>;
    this.watchdog ??= setInterval(() => {
      const read = this.current?.monitor.current();
      const isStuck = read && read.count === earlier?.count;
      earlier = isStuck ? undefined : read;
      if (isStuck) this.abandonStuckWorker(read.path);
    }, STUCK_CHECK_MS);
  }

  /** `terminate()` in the middle of a call to koffi would abort the whole process, so the thread ends itself. */
  private retireWorker(): Worker | undefined {
    const { worker, monitor } = this.current ?? {};
    monitor?.abandon();
    worker?.postMessage({ type: 'exit' } satisfies ToEngine);
    worker?.unref();
    return worker;
  }

  private abandonStuckWorker(path: string): void {
    this.stuckPaths.add(path);
    // The thread ends when its read returns, which is also when the path is worth trying again.
    this.retireWorker()?.once('exit', () => {
      this.stuckPaths.delete(path);
      this.current?.worker.postMessage({ type: 'unstuck', path } satisfies ToEngine);
    });
    this.replaceWorker(`Reading ${path} blocks, so it is left out until it answers.`, 0);
  }

  private replaceWorker(reason: string, deaths: number): void {
    this.current = undefined;
    this.onEvent({ type: 'trouble', message: reason });
    for (const [id, call] of this.pending) {
      call.deaths += deaths;
      const { method } = call.message;
      // Repeating a send could signal twice. A stop carries on from its journal.
      if (method !== 'send' && method !== 'askForLines' && call.deaths <= MOST_TRIES_AFTER_DEATH) {
        this.post(call.message);
        if (call.abort?.aborted) this.post({ type: 'abort', id });
      } else {
        const hasSent = method === 'send' || method === 'stop';
        this.settle(id)?.reject(new Error(hasSent ? `${reason} The Sigscope log shows what had been sent.` : reason));
      }
    }
  }
}
