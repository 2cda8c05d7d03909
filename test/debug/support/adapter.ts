import { DebugClient } from '@vscode/debugadapter-testsupport';
import { spawn } from 'node:child_process';
import { onTestFinished } from 'vitest';
import { puppetPath, until } from '../../support/processes';
import { asUser, staged } from '../../support/sandbox';
import { userEnv } from './trace';

/** The real adapter over its standard streams, as an ordinary uid. It keeps every event, so that none is missed. */
class Client extends DebugClient {
  received = [];
  private stopsSeen = 0;

  constructor({ flags = [], env = {} }) {
    super('', '', 'sigscope');
    const [program, ...args] = asUser([process.execPath, staged('dist/adapter.js'), ...flags]);
    this.adapter = spawn(program, args, {
      cwd: '/',
      env: { ...userEnv('/'), ...env },
      stdio: ['pipe', 'pipe', 'inherit'],
    });
    this.exited = new Promise((resolve) => this.adapter.on('exit', resolve));
    this.adapter.stdin.on('error', () => {});
    this.connect(this.adapter.stdout, this.adapter.stdin);
  }

  emit(name, event) {
    if (event?.type === 'event') this.received.push(event);
    return super.emit(name, event);
  }

  bodies(name) {
    return this.received.filter(({ event }) => event === name).map(({ body }) => body ?? {});
  }

  get output() {
    return this.bodies('output')
      .map(({ output }) => output)
      .join('');
  }

  get trace() {
    return this.bodies('sigscope.events').flatMap(({ events }) => events);
  }

  gets = (name) => until(() => this.bodies(name)[0]);
  prints = (pattern) => until(() => pattern.exec(this.output));

  async nextStop() {
    const index = this.stopsSeen++;
    return until(() => this.bodies('stopped')[index]);
  }

  /** In the editor's order. A filter is its id, or `[id, condition]`. */
  async begin(request, configuration, filters = []) {
    await this.initializeRequest();
    await this.gets('initialized');
    const started = this.send(request, configuration);
    started.catch(() => {});
    const filterOptions = filters
      .map((filter) => [filter].flat())
      .map(([filterId, condition]) => ({ filterId, condition }));
    await this.setExceptionBreakpointsRequest({ filters: [], filterOptions });
    await this.configurationDoneRequest();
    await started;
    return this;
  }

  async threads() {
    return (await this.threadsRequest()).body.threads;
  }

  async frames(threadId) {
    return (await this.stackTraceRequest({ threadId })).body.stackFrames;
  }

  /** The first scope of a stop, as an object. */
  async variables(threadId) {
    const [frame] = await this.frames(threadId);
    const [{ variablesReference }] = (await this.scopesRequest({ frameId: frame.id })).body.scopes;
    const { variables } = (await this.variablesRequest({ variablesReference })).body;
    return Object.fromEntries(variables.map(({ name, value }) => [name, value]));
  }

  async type(expression) {
    return (await this.evaluateRequest({ expression, context: 'repl' })).body.result;
  }
}

export function adapter(options = {}) {
  const client = new Client(options);
  onTestFinished(async () => {
    client.adapter.stdin.end();
    await client.exited;
  });
  return client;
}

export function launch([program, ...args], filters = [], { configuration = {}, ...options } = {}) {
  return adapter(options).begin('launch', { program, args: args.map(String), ...configuration }, filters);
}

export async function launchPuppet(steps, filters = [], options = {}) {
  const client = await launch([puppetPath, ...steps], filters, options);
  return { client, pid: Number((await client.prints(/ready (\d+)/))[1]) };
}
