// The debug adapter. It speaks DAP on its standard streams, and listens on no port.
import { READ_ONLY_FLAG } from '../core/trace/debug-protocol';
import { SignalDebugSession } from './session';

const session = new SignalDebugSession(process.argv.includes(READ_ONLY_FLAG));
// The name under which sends from the Debug Console show as received.
process.title = 'sigscope';
session.start(process.stdin, process.stdout);
