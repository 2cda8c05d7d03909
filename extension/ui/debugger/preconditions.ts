import * as vscode from 'vscode';
import { tracingArchitecture } from '../../trace/ptrace/kernel/syscalls';

/** Throws, with the reason, where `activity` must not or cannot happen. */
export function assertMayTrace(activity: 'traces' | 'rehearses'): void {
  tracingArchitecture();
  if (!vscode.workspace.isTrusted) {
    throw new Error(
      `Sigscope ${activity} nothing in Restricted Mode, since that runs the workspace's code. Trust the workspace first.`,
    );
  }
}
