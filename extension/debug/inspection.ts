// The requests that only look at a stop.
import type { DebugProtocol } from '@vscode/debugprotocol';
import { inertLabel, printable } from '../core/text/text';
import { dapFrames, FRAMES_PER_STOP, withPlaceForWidget } from './frames';
import type { ViewScope } from './stop-view';
import type { TracedApp } from './traced-app';

type Body<Response extends DebugProtocol.Response> = Response['body'];

export function stackTrace(
  app: TracedApp,
  { threadId, startFrame = 0, levels }: DebugProtocol.StackTraceArguments,
): Body<DebugProtocol.StackTraceResponse> {
  const stop = app.stops.of(threadId);
  if (!stop) return { stackFrames: [], totalFrames: 0 };
  const native = dapFrames(stop.id, stop.hold.stack);
  const frames = stop.hold.event ? withPlaceForWidget(stop.id, native, `${stop.view.id} in ${threadId}`) : native;
  return {
    stackFrames: frames.slice(startFrame, levels ? startFrame + levels : undefined),
    totalFrames: frames.length,
  };
}

export function source(app: TracedApp, args: DebugProtocol.SourceArguments): Body<DebugProtocol.SourceResponse> {
  const stop = app.stops.withId(args.source?.sourceReference ?? args.sourceReference);
  const heading = stop ? `${app.label(stop.hold.pid)}: ${stop.view.headline}` : 'This stop is over.';
  const note =
    'No frame of this stack has source lines.\nThey need libdw, and a program\nbuilt with debug information.';
  return { content: `${heading}\n\n${note}\n`, mimeType: 'text/plain' };
}

export function scopes(app: TracedApp, { frameId }: DebugProtocol.ScopesArguments): Body<DebugProtocol.ScopesResponse> {
  const stop = app.stops.find({ frameId });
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
  app: TracedApp,
  { variablesReference }: DebugProtocol.VariablesArguments,
): Body<DebugProtocol.VariablesResponse> {
  const stop = app.stops.find({ frameId: variablesReference });
  return { variables: dapVariables(stop?.view.scopes[variablesReference % FRAMES_PER_STOP]) };
}

/** A watch is evaluated at every stop, so it can read a variable and never run a command. */
export function watch(app: TracedApp, { expression, frameId }: DebugProtocol.EvaluateArguments): string {
  const found = app.stops
    .find({ frameId })
    ?.view.scopes.flatMap(dapVariables)
    .find(({ name }) => name === expression.trim());
  if (!found) throw new Error('not available');
  return found.value;
}

export function exceptionInfo(
  app: TracedApp,
  { threadId }: DebugProtocol.ExceptionInfoArguments,
): Body<DebugProtocol.ExceptionInfoResponse> {
  const { view } = app.stops.require({ threadId });
  return { exceptionId: view.id, description: inertLabel(view.description), breakMode: 'always' };
}
