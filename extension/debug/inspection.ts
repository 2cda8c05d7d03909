// The requests that only look at a stop.
import type { DebugProtocol } from '@vscode/debugprotocol';
import { inertLabel, printable } from '../core/text';
import type { Debuggee } from './debuggee';
import { dapFrames, FRAMES_PER_STOP, withPlaceForWidget } from './frames';
import type { ViewScope } from './stop-view';

type Body<Response extends DebugProtocol.Response> = Response['body'];

export function stackTrace(
  debuggee: Debuggee,
  { threadId, startFrame = 0, levels }: DebugProtocol.StackTraceArguments,
): Body<DebugProtocol.StackTraceResponse> {
  const stop = debuggee.stops.of(threadId);
  if (!stop) return { stackFrames: [], totalFrames: 0 };
  const native = dapFrames(stop.id, stop.hold.stack);
  const frames = stop.hold.event ? withPlaceForWidget(stop.id, native, `${stop.view.id} in ${threadId}`) : native;
  return {
    stackFrames: frames.slice(startFrame, levels ? startFrame + levels : undefined),
    totalFrames: frames.length,
  };
}

export function source(debuggee: Debuggee, args: DebugProtocol.SourceArguments): Body<DebugProtocol.SourceResponse> {
  const stop = debuggee.stops.withId(args.source?.sourceReference ?? args.sourceReference);
  const heading = stop ? `${debuggee.label(stop.hold.pid)}: ${stop.view.headline}` : 'This stop is over.';
  const note =
    'No frame of this stack has source lines.\nThey need libdw, and a program\nbuilt with debug information.';
  return { content: `${heading}\n\n${note}\n`, mimeType: 'text/plain' };
}

export function scopes(
  debuggee: Debuggee,
  { frameId }: DebugProtocol.ScopesArguments,
): Body<DebugProtocol.ScopesResponse> {
  const stop = debuggee.stops.find({ frameId });
  if (!stop) return { scopes: [] };
  const first = stop.id * FRAMES_PER_STOP;
  return {
    scopes: stop.view.scopes.map(({ name }, index) => ({ name, variablesReference: first + index, expensive: false })),
  };
}

function dapVariables(scope: ViewScope | undefined): DebugProtocol.Variable[] {
  return (scope?.variables ?? []).flatMap(([name, value]) =>
    value === undefined || value === null
      ? []
      : { name: inertLabel(printable(name)), value: inertLabel(printable(String(value))), variablesReference: 0 },
  );
}

export function variables(
  debuggee: Debuggee,
  { variablesReference }: DebugProtocol.VariablesArguments,
): Body<DebugProtocol.VariablesResponse> {
  const stop = debuggee.stops.find({ frameId: variablesReference });
  return { variables: dapVariables(stop?.view.scopes[variablesReference % FRAMES_PER_STOP]) };
}

/** A watch is evaluated at every stop, so it can read a variable and never run a command. */
export function watch(debuggee: Debuggee, { expression, frameId }: DebugProtocol.EvaluateArguments): string {
  const found = debuggee.stops
    .find({ frameId })
    ?.view.scopes.flatMap(dapVariables)
    .find(({ name }) => name === expression.trim());
  if (!found) throw new Error('not available');
  return found.value;
}

export function exceptionInfo(
  debuggee: Debuggee,
  { threadId }: DebugProtocol.ExceptionInfoArguments,
): Body<DebugProtocol.ExceptionInfoResponse> {
  const { view } = debuggee.stops.require({ threadId });
  return { exceptionId: view.id, description: inertLabel(view.description), breakMode: 'always' };
}
