import type { Host } from './host';
import { UnsupportedError } from './libc';
import { linuxHost } from './linux/linux-host';
import { portableHost } from './portable/portable-host';

let host: Host | undefined;

export function unsupportedPlatformMessage(platform: string = process.platform): string | undefined {
  if (platform === 'linux' || platform === 'darwin') return undefined;
  return platform === 'win32'
    ? 'Windows has no POSIX signals. Open your project in WSL, over SSH or in a dev container, and install Sigscope there.'
    : `Sigscope runs on Linux and macOS, not on ${platform}.`;
}

export function currentHost(): Host {
  const unsupported = unsupportedPlatformMessage();
  if (unsupported) throw new UnsupportedError(unsupported);
  const isPortable = process.platform !== 'linux' || process.env.SIGSCOPE_HOST === 'portable';
  return (host ??= isPortable ? portableHost() : linuxHost());
}
