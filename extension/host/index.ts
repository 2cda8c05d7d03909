import type { Host } from './host';
import { UnsupportedError } from './libc';
import { linuxHost } from './linux/linux-host';
import { unsupportedPlatformMessage } from './platform';
import { portableHost } from './portable/portable-host';

// Tracing is for Linux alone, whichever host lists processes.
export { linuxHost as tracingHost, linuxSnapshot as snapshotNow } from './linux/linux-host';
export { monitorReads } from './linux/procfs';

let host: Host | undefined;

export function currentHost(): Host {
  const unsupported = unsupportedPlatformMessage();
  if (unsupported) throw new UnsupportedError(unsupported);
  const isPortable = process.platform !== 'linux' || process.env.SIGSCOPE_HOST === 'portable';
  return (host ??= isPortable ? portableHost() : linuxHost());
}
