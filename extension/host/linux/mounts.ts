import { readTable, readText } from './procfs';

interface Mount {
  root: string;
  point: string;
  type: string;
  options: string[];
}

let mounts: Mount[] | undefined;

export function findMount(matches: (mount: Mount) => boolean): Mount | undefined {
  mounts ??= readTable('/proc/self/mountinfo')
    .split('\n')
    .filter((line) => / - (proc|cgroup2?) /.test(line))
    .map((line) => {
      const [before = [], after = []] = line.split(' - ').map((half) => half.split(' '));
      return {
        root: before[3] ?? '/',
        point: before[4] ?? '',
        type: after[0] ?? '',
        options: after[2]?.split(',') ?? [],
      };
    });
  // A later mount covers an earlier one.
  return mounts.findLast(matches);
}

export function hidesProcesses(): boolean {
  const options = findMount(({ point }) => point === '/proc')?.options ?? [];
  return process.geteuid?.() !== 0 && options.some((option) => /^hidepid=(?!0|off)/.test(option));
}

export function readCgroupFile(mount: Mount | undefined, cgroup: string | undefined, file: string): string {
  if (!mount || !cgroup?.startsWith(mount.root) || cgroup.startsWith('/..')) return '';
  return readText(`${mount.point}/${cgroup.slice(mount.root.length)}/${file}`) ?? '';
}

export function readFrozen(pid: number): 'v1' | 'v2' | undefined {
  const cgroups = readText(`/proc/${pid}/cgroup`) ?? '';
  const freezer = findMount(({ type, options }) => type === 'cgroup' && options.includes('freezer'));
  const v1 = /^\d+:[^:]*\bfreezer\b[^:]*:(.*)$/m.exec(cgroups)?.[1];
  if (/^(FROZEN|FREEZING)/.test(readCgroupFile(freezer, v1, 'freezer.state'))) return 'v1';
  const unified = findMount(({ type }) => type === 'cgroup2');
  return /^frozen 1$/m.test(readCgroupFile(unified, /^0::(.*)$/m.exec(cgroups)?.[1], 'cgroup.events'))
    ? 'v2'
    : undefined;
}
