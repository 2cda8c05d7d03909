import type Koffi from 'koffi';
import { errnoName, ffi } from '../../host/libc';
import { cannotWatch, lacksRight } from './requirements';

const PROGRAMS = ['on_exit', 'on_exec', 'on_fork', 'on_call', 'on_signal'];

type Library = ReturnType<typeof Koffi.load>;

/** The program stays in the kernel for as long as these descriptors are open, and no longer. */
export interface Descriptors {
  ring: number;
  shared: number;
  links: number[];
}

export function openLibbpf(): Library {
  const koffi = ffi();
  for (const name of ['libbpf.so.1', 'libbpf.so.0']) {
    try {
      return koffi.load(name);
    } catch {
      continue;
    }
  }
  throw cannotWatch(
    'Watching needs the library libbpf, which is not installed. Install it: `sudo apt install libbpf1`, or the package libbpf elsewhere.',
  );
}

/** `configure` runs after the maps exist, and before anything is reported. */
export function loadProgram(library: Library, object: Buffer, configure: (shared: number) => void): Descriptors {
  const call = <Result = number>(prototype: string, ...args: unknown[]): Result =>
    library.func(prototype)(...args) as Result;
  const fail = (step: string, errno: number): never => {
    if (errnoName(errno) === 'EPERM') throw lacksRight();
    throw cannotWatch(
      `The kernel refused to ${step} the watcher (${errnoName(errno)}). Set LIBBPF_LOG_LEVEL=warn to see why.`,
    );
  };
  // Version 0 returns an error in place of the pointer, and version 1 returns null.
  const checked = (step: string, pointer: unknown): unknown => {
    const errno = pointer ? -call('long libbpf_get_error(void *)', pointer) : ffi().errno();
    return pointer && errno === 0 ? pointer : fail(step, errno);
  };

  if (!process.env.LIBBPF_LOG_LEVEL) call('void *libbpf_set_print(void *)', null);
  const opened = checked(
    'open',
    call('void *bpf_object__open_mem(void *, size_t, void *)', object, object.length, null),
  );
  const status = call('int bpf_object__load(void *)', opened);
  if (status < 0) fail('load', -status);
  const mapNamed = (name: string): number =>
    call('int bpf_object__find_map_fd_by_name(void *, const char *)', opened, name);
  configure(mapNamed('shared'));
  const links = PROGRAMS.map((name) => {
    const program = call('void *bpf_object__find_program_by_name(void *, const char *)', opened, name);
    return call('int bpf_link__fd(void *)', checked('attach', call('void *bpf_program__attach(void *)', program)));
  });
  return { ring: mapNamed('ring'), shared: mapNamed('shared'), links };
}
