import type { MemoryWatch } from '../host';
import { memoryCgroupOf, readOomKills, readReachedLimit } from './memory-cgroup';

export function watchMemory(pid: number): MemoryWatch | undefined {
  const cgroup = memoryCgroupOf(pid);
  if (!cgroup) return undefined;
  return {
    id: cgroup.path,
    kills: () => ({ ...readOomKills(cgroup), onMachine: readOomKills(undefined).count }),
    reachedLimit: () => readReachedLimit(cgroup),
  };
}
