export function unsupportedPlatformMessage(platform: string = process.platform): string | undefined {
  if (platform === 'linux' || platform === 'darwin') return undefined;
  return platform === 'win32'
    ? 'Windows has no POSIX signals. Open your project in WSL, over SSH or in a dev container, and install Sigscope there.'
    : `Sigscope runs on Linux and macOS, not on ${platform}.`;
}
