import { setTimeout as delay } from 'node:timers/promises';
import * as vscode from 'vscode';
import { type CustomRequests, DEBUG_TYPE } from '../../core/trace/debug-protocol';

/** A debugger that is stuck must not keep its app from being stopped. */
const ANSWER_MS = 1000;

/** Tells the signal debugger's sessions which processes a graceful stop is at work on, so that they hold none of them. */
export class GracefulStops {
  private readonly sessions = new Set<vscode.DebugSession>();
  private readonly atWork = new Set<number[]>();

  constructor({ subscriptions }: vscode.ExtensionContext) {
    subscriptions.push(
      vscode.debug.onDidStartDebugSession((session) => session.type === DEBUG_TYPE && this.sessions.add(session)),
      vscode.debug.onDidTerminateDebugSession((session) => this.sessions.delete(session)),
    );
  }

  async during<Result>(pids: number[], stop: () => Thenable<Result>): Promise<Result> {
    this.atWork.add(pids);
    try {
      await this.tellSessions();
      return await stop();
    } finally {
      this.atWork.delete(pids);
      await this.tellSessions();
    }
  }

  private async tellSessions(): Promise<void> {
    if (this.sessions.size === 0) return;
    const args: CustomRequests['sigscope.setStopping'] = { pids: [...this.atWork].flat() };
    const answers = [...this.sessions].map((session) => session.customRequest('sigscope.setStopping', args));
    await Promise.race([Promise.allSettled(answers), delay(ANSWER_MS)]);
  }
}
