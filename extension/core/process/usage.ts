/** What a process has used, at one moment. */
export interface Usage {
  /** Processor time since it started. */
  cpuMs: number;
  /** Resident memory, in bytes. */
  rss: number;
  ageMs: number;
}

/** A reading, with what earlier ones add to it. */
export interface Load extends Usage {
  /** Percent of one core, lately. Unknown at the first reading. */
  cpu: number | undefined;
  isBusy: boolean;
}

export function loadFacts(load: Load | undefined): { label: string; value: string }[] {
  if (!load) return [];
  return [
    ...(load.cpu === undefined ? [] : [{ label: 'CPU', value: `${Math.round(load.cpu)}% of one core` }]),
    { label: 'Memory', value: bytesInWords(load.rss) },
    { label: 'Started', value: `${ageInWords(load.ageMs)} ago` },
  ];
}

/** `97% CPU · 48 MB · 5 min old` */
export function loadInWords({ cpu, rss, ageMs }: Load): string {
  return `${cpu === undefined ? '' : `${Math.round(cpu)}% CPU · `}${bytesInWords(rss)} · ${ageInWords(ageMs)} old`;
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
