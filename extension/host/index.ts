import type { Host } from './host';
import { UnsupportedError } from './libc';
import { linuxHost } from './linux/linux-host';
import { unsupportedPlatformMessage } from './platform';
import { portableHost } from './portable/portable-host';

let host: Host | undefined;

export function currentHost(): Host {
  const unsupported = unsupportedPlatformMessage();
  if (unsupported) throw new UnsupportedError(unsupported);
  const isPortable = process.platform !== 'linux' || process.env.SIGSCOPE_HOST === 'portable';
  return (host ??= isPortable ? portableHost() : linuxHost());
}
