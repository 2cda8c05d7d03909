// The one registry of debug sessions, Sigscope's own and every other debugger's.
import type { DebugProtocol } from '@vscode/debugprotocol';
import { setTimeout as delay } from 'node:timers/promises';
import * as vscode from 'vscode';
import { type CustomRequests, DEBUG_TYPE } from '../core/trace/debug-protocol';

/** A debugger that is stuck must not keep its app from being stopped. */
const ANSWER_MS = 1000;

export interface OpenSession {
  session: vscode.DebugSession;
  /** The local process that its adapter has reported. */
  pid?: number;
  /** The processes that are stopped at a signal which can still be suppressed or replaced. */
  changeable: number[];
  hasStopped?: boolean;
}

export interface SessionObserver {
  onMessage?(message: Partial<DebugProtocol.Event>): void;
  /** The adapter has no more to say. The editor ends the session a little later. */
  onAdapterEnd?(): void;
  onEnd?(): void;
}

type Observe = (open: OpenSession) => SessionObserver | undefined;

export function askAdapter<Name extends keyof CustomRequests>(
  session: vscode.DebugSession,
  name: Name,
  args: CustomRequests[Name],
): Thenable<unknown> {
  return session.customRequest(name, args);
}

export class DebugSessions {
  private readonly open = new Map<string | undefined, OpenSession & { observers: SessionObserver[] }>();
  private readonly interested: Observe[] = [];
  private readonly stopping = new Set<number[]>();

  constructor({ subscriptions }: vscode.ExtensionContext) {
    subscriptions.push(
      // A tracker comes before the launch request, and sees last events that the editor no longer hands to extensions.
      vscode.debug.registerDebugAdapterTrackerFactory('*', {
        createDebugAdapterTracker: (session) => this.track(session),
      }),
      vscode.debug.onDidTerminateDebugSession(({ id }) => {
        const observers = this.open.get(id)?.observers ?? [];
        this.open.delete(id);
        for (const observer of observers) observer.onEnd?.();
      }),
    );
  }

  get all(): OpenSession[] {
    return [...this.open.values()];
  }

  get active(): OpenSession | undefined {
    return this.open.get(vscode.debug.activeDebugSession?.id);
  }

  observe(start: Observe): void {
    this.interested.push(start);
  }

  /** Asks each session of the signal debugger, and waits only a moment for the answers. */
  async tellOurs<Name extends keyof CustomRequests>(name: Name, args: CustomRequests[Name]): Promise<void> {
    const ours = this.all.filter(({ session }) => session.type === DEBUG_TYPE);
    await Promise.race([
      Promise.allSettled(ours.map(({ session }) => askAdapter(session, name, args))),
      delay(ANSWER_MS),
    ]);
  }

  /** Keeps the signal debugger from holding the processes that a graceful stop is at work on. */
  async whileStopping<Result>(pids: number[], stop: () => Thenable<Result>): Promise<Result> {
    const tell = (): Promise<void> => this.tellOurs('sigscope.setStopping', { pids: [...this.stopping].flat() });
    this.stopping.add(pids);
    try {
      await tell();
      return await stop();
    } finally {
      this.stopping.delete(pids);
      await tell();
    }
  }

  private track(session: vscode.DebugSession): vscode.DebugAdapterTracker {
    const observers: SessionObserver[] = [];
    const open = { session, changeable: [], observers };
    this.open.set(session.id, open);
    observers.push(...this.interested.flatMap((start) => start(open) ?? []));
    const end = (): void => observers.forEach((observer) => observer.onAdapterEnd?.());
    return {
      onDidSendMessage: (message: Partial<DebugProtocol.Event>) =>
        observers.forEach((each) => each.onMessage?.(message)),
      onWillStopSession: end,
      onExit: end,
    };
  }
}
