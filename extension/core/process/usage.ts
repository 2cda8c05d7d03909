/** What a process has used, at one moment. */
export interface Usage {
  /** Processor time since it started. */
  cpuMs: number;
  /** Resident memory, in bytes. */
  rss: number;
  ageMs: number;
}

/** Percent of one core between two readings, or over its whole life when there is only one. */
export function cpuPercent(now: Usage, earlier?: Usage): number {
  const elapsed = now.ageMs - (earlier?.ageMs ?? 0);
  return elapsed > 0 ? Math.round(((now.cpuMs - (earlier?.cpuMs ?? 0)) / elapsed) * 1000) / 10 : 0;
}

/** `48 MB`, counted in 1024s as `top` does. */
export function bytesInWords(bytes: number): string {
  const megabytes = bytes / 2 ** 20;
  if (megabytes >= 1024) return `${(megabytes / 1024).toFixed(1)} GB`;
  return megabytes >= 1 ? `${Math.round(megabytes)} MB` : `${Math.round(bytes / 1024)} kB`;
}

/** `40 s`, `5 min`, `3 h`, `12 d` */
export function ageInWords(ms: number): string {
  const units: [string, number][] = [
    ['d', 86_400_000],
    ['h', 3_600_000],
    ['min', 60_000],
  ];
  const [unit, size] = units.find(([, each]) => ms >= each) ?? ['s', 1000];
  return `${Math.floor(ms / size)} ${unit}`;
}
