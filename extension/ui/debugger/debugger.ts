// The editor's side of the signal debugger: it starts the adapter, feeds the timeline, and adds what DAP has no button for.
import * as vscode from 'vscode';
import { processKey } from '../../core/process/process';
import { type CustomEvents, type CustomRequests, DEBUG_TYPE, READ_ONLY_FLAG } from '../../core/trace/debug-protocol';
import { HELPER_ENV, helperCommand } from '../../host/helper';
import { processIn, type TreeArguments } from '../commands/selection';
import { asLabel } from '../notify';
import { pickProcess } from '../sending/process-picker';
import type { Services } from '../services';
import { isReadOnly, setContext } from '../settings';
import type { LiveTimeline, Timelines } from '../timeline/timelines';
import { registerConfigurations } from './configurations';
import { assertMayTrace } from './preconditions';

interface SessionState {
  timeline?: LiveTimeline;
  changeable: number[];
  hasStopped?: boolean;
}

type AdapterEvent = { [Name in keyof CustomEvents]: { event: Name; body: CustomEvents[Name] } }[keyof CustomEvents];

function ask<Name extends keyof CustomRequests>(
  session: vscode.DebugSession,
  name: Name,
  args: CustomRequests[Name],
): Thenable<unknown> {
  return session.customRequest(name, args);
}

/** The editor does this by itself for a line breakpoint only. */
function showDebugView(): void {
  if (vscode.workspace.getConfiguration('debug').get('openDebug') !== 'openOnDebugBreak') return;
  void vscode.commands.executeCommand('workbench.debug.action.focusCallStackView');
}

function adapterExecutable(): vscode.DebugAdapterExecutable {
  assertMayTrace('traces');
  const [program, ...args] = helperCommand('adapter');
  return new vscode.DebugAdapterExecutable(program, isReadOnly() ? [...args, READ_ONLY_FLAG] : args, {
    env: HELPER_ENV,
  });
}

export function registerDebugger(services: Services, timelines: Timelines): void {
  const sessions = new Map<vscode.DebugSession, SessionState>();
  let previous: LiveTimeline | undefined;

  function showButtons(): void {
    const active = vscode.debug.activeDebugSession;
    setContext('atSignal', Boolean(active && sessions.get(active)?.changeable.length));
  }

  function receive(session: vscode.DebugSession, state: SessionState, message: AdapterEvent): void {
    if (message.event === 'sigscope.events') {
      for (const event of message.body.events) {
        if (event.type === 'send')
          services.log.info(`The debugger sent ${event.signal} to pid ${event.pid}: ${event.result}`);
      }
      return state.timeline?.append(message.body.events);
    }
    if (message.event === 'sigscope.changeable') {
      state.changeable = message.body.threadIds;
      return showButtons();
    }
    if (message.event !== 'sigscope.begin') return;
    // Each run would otherwise leave one more tab behind.
    previous?.close();
    state.timeline = timelines.record({ title: `Timeline: ${session.name}`, header: message.body.header });
    if (session.configuration.timeline !== false) state.timeline.reveal();
  }

  /** A tracker sees the adapter's last events, which the editor no longer hands to extensions once a session ends. */
  function track(session: vscode.DebugSession): vscode.DebugAdapterTracker {
    const state: SessionState = { changeable: [] };
    sessions.set(session, state);
    const end = (): void => {
      if (!sessions.delete(session)) return;
      state.timeline?.end();
      previous = state.timeline ?? previous;
      showButtons();
    };
    return {
      onDidSendMessage: (message: AdapterEvent) => receive(session, state, message),
      onWillStopSession: end,
      onExit: end,
    };
  }

  /** The stop that is selected in Call Stack, or else the latest. */
  function signalAtHand(): { session: vscode.DebugSession; threadId: number } {
    const session = vscode.debug.activeDebugSession;
    const changeable = (session && sessions.get(session)?.changeable) ?? [];
    const threadId = changeable.find((id) => id === vscode.debug.activeStackItem?.threadId) ?? changeable.at(-1);
    if (!session || threadId === undefined) throw new Error('No process is stopped at a signal.');
    return { session, threadId };
  }

  services.command('sigscope.suppressSignal', () => {
    const { session, threadId } = signalAtHand();
    return ask(session, 'sigscope.suppress', { threadId });
  });

  services.command('sigscope.replaceSignal', async () => {
    const { session, threadId } = signalAtHand();
    const items = (await services.signals()).all
      .slice(1)
      .map(({ name, summary }) => ({ label: name, description: summary }));
    const choice = await vscode.window.showQuickPick(items, {
      title: 'Replace Signal',
      placeHolder: 'The signal to deliver in its place',
    });
    if (choice) await ask(session, 'sigscope.replace', { threadId, signal: choice.label });
  });

  services.command('sigscope.traceSignals', async (...args: TreeArguments) => {
    assertMayTrace('traces');
    const process = processIn(args) ?? (await pickProcess(services, 'Trace Signals'));
    if (!process) return;
    const name = asLabel(process.label ?? `pid ${process.pid}`);
    await vscode.debug.startDebugging(undefined, {
      type: DEBUG_TYPE,
      request: 'attach',
      name,
      processId: processKey(process),
    });
  });

  services.context.subscriptions.push(
    ...registerConfigurations(),
    vscode.commands.registerCommand('sigscope.pickProcess', async () => {
      const process = await pickProcess(services, 'Trace Signals');
      return process && processKey(process);
    }),
    vscode.debug.registerDebugAdapterDescriptorFactory(DEBUG_TYPE, { createDebugAdapterDescriptor: adapterExecutable }),
    vscode.debug.registerDebugAdapterTrackerFactory(DEBUG_TYPE, { createDebugAdapterTracker: track }),
    vscode.debug.onDidChangeActiveStackItem((item) => {
      const state = item instanceof vscode.DebugStackFrame ? sessions.get(item.session) : undefined;
      if (!state || state.hasStopped) return;
      state.hasStopped = true;
      showDebugView();
    }),
    vscode.debug.onDidChangeActiveDebugSession(showButtons),
    vscode.workspace.onDidChangeConfiguration((event) => {
      if (!event.affectsConfiguration('sigscope.readOnly')) return;
      for (const session of sessions.keys()) void ask(session, 'sigscope.setReadOnly', { readOnly: isReadOnly() });
    }),
  );
}
