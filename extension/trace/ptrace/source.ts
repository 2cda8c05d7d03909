import { EventEmitter } from 'node:events';
import { type TraceControl, TraceSource } from '../source';
import { TracerClient } from './client';
import { allowTracer } from './launch/become-app';
import { type LaunchPlan, launchTraced, type RunLauncher } from './launch/launch-traced';
import type { TracerCalls, TracerOptions } from './protocol';

/** Follows an app by ptrace, from a process of its own. */
export class PtraceSource extends TraceSource {
  override readonly control: TraceControl = {
    holds: new EventEmitter(),
    setBreakpoints: (breakpoints) => this.tracer.request('setBreakpoints', { breakpoints }),
    resume: (tid, signal) => this.tracer.request('resume', { tid, signal }),
    pause: (pid) => this.tracer.request('pause', { pid }),
    stackOf: (tid) => this.tracer.request('stack', { tid }),
  };
  private readonly tracer: TracerClient;

  /** With an `output`, the tracer writes the events there itself, and none comes here. */
  constructor(withoutOwner: TracerOptions['withoutOwner'], output?: { format: 'file' | 'text'; descriptor: number }) {
    super();
    this.tracer = new TracerClient(
      { output: output?.format ?? 'owner', withoutOwner },
      output?.descriptor,
      (message) => {
        if (message.type === 'events') this.emit('events', message.events);
        else if (message.type === 'begin') this.emit('begin', message.start);
        else if (message.type === 'held') this.control.holds.emit('held', message.hold);
        else if (message.type === 'unheld') this.control.holds.emit('unheld', message.tid);
      },
    );
    void this.tracer.ended.then((ending) => this.emit('end', ending));
  }

  /** Resolves with the app's pid once it runs. */
  async launch(plan: LaunchPlan, run: RunLauncher): Promise<number> {
    // Started as `node cli.js`, this process has obeyed NODE_OPTIONS, and would keep the debug port from the app.
    if (process.env.NODE_OPTIONS?.includes('--inspect')) (await import('node:inspector')).close();
    return launchTraced(this.tracer, plan, run);
  }

  /** Before a launch whose survivors will be asked for their lines. Resolves with the folder of the preloads' notes. */
  prepareRehearsal(): Promise<string | undefined> {
    return this.tracer.request('prepareRehearsal', null);
  }

  /** For a process that is about to turn into the app. */
  async seizeThisProcess(command: string[]): Promise<void> {
    const [tracerPid] = await Promise.all([this.tracer.pid, this.tracer.reaped]);
    allowTracer(tracerPid);
    await this.tracer.request('launch', { pid: process.pid, command });
  }

  async attach(target: TracerCalls['attach']['arguments']): Promise<void> {
    await this.tracer.request('attach', target);
  }

  /** Resolves with the trace's time, once every event up to it has been given. Undefined after the end. */
  catchUp(): Promise<number | undefined> {
    return this.tracer.request('now', null).catch(() => undefined);
  }

  /** Lets the app go or ends it, and waits until the tracer has no more to say. */
  async finish(how: 'release' | 'killAll'): Promise<void> {
    await this.tracer.request(how, null).catch(() => {});
    await this.tracer.ended;
    if (how === 'killAll') await this.tracer.reaped;
  }
}
