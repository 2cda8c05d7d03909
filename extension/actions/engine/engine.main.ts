// The worker thread on which the editor does all its reading and sending.
import { parentPort, workerData } from 'node:worker_threads';
import { messageOf } from '../../core/text/text';
import { currentHost, monitorReads } from '../../host';
import { ReadMonitor } from '../../host/read-monitor';
import { EngineMethods } from './methods';
import type { CallControl, EngineStart, FromEngine, Journaling, ToEngine } from './protocol';

const start = workerData as EngineStart;
const stuckPaths = new Set(start.stuckPaths);
const running = new Map<number, AbortController>();
const post = (message: FromEngine): void => parentPort?.postMessage(message);
let methods: EngineMethods | undefined;
let postedMemory = JSON.stringify(start.workspace);

function postMemoryIfChanged(): void {
  const memory = methods?.workspace.memory;
  const text = JSON.stringify(memory);
  if (memory && text !== postedMemory) post({ type: 'memory', memory });
  postedMemory = text;
}

async function call({ id, method: name, args, journal }: ToEngine & { type: 'call' }): Promise<void> {
  const controller = new AbortController();
  running.set(id, controller);
  try {
    // Made here, so that a machine on which it cannot work answers each call with the reason.
    methods ??= new EngineMethods(currentHost(), start.workspace, (record) => post({ type: 'sent', record }));
    const control: CallControl & Journaling = {
      journal,
      onJournal: (entry) => post({ type: 'journal', id, entry }),
      abort: controller.signal,
      onProgress: (progress) => post({ type: 'progress', id, progress }),
    };
    const method = Reflect.get(methods, name) as (argument: unknown, control: CallControl) => unknown;
    const value = await method.call(methods, args[0], control);
    postMemoryIfChanged();
    post({ type: 'result', id, value });
  } catch (error) {
    post({ type: 'error', id, message: messageOf(error) });
  } finally {
    running.delete(id);
  }
}

monitorReads(new ReadMonitor(start.monitorMemory), stuckPaths);
parentPort?.on('message', (message: ToEngine) => {
  if (message.type === 'call') void call(message);
  else if (message.type === 'abort') running.get(message.id)?.abort();
  else if (message.type === 'exit') process.exit();
  else stuckPaths.delete(message.path);
});
