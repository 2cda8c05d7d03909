// What this machine cannot show with real processes: other platforms, the other architecture, and Yama.
import { execFileSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { explainAttachRefusal } from '../../extension/core/trace/attach-refusal';
import { byNumber, SYSCALLS } from '../../extension/host/linux/syscalls';
import { tracingArchitecture } from '../../extension/trace/ptrace/kernel/syscalls';

test.for([
  ['darwin', 'arm64', '24.0.0', 'needs Linux on x64 or arm64, and this is darwin'],
  ['win32', 'x64', '10.0.26100', 'needs Linux'],
  ['linux', 'arm', '6.1.0', 'this is linux on arm'],
  ['linux', 'x64', '4.19.0-27-amd64', 'needs Linux 5.3'],
])('%s on %s %s gets a clear message', ([platform, arch, kernel, message]) => {
  expect(() => tracingArchitecture({ platform, arch }, kernel)).toThrow(message);
});

test.for([
  [process.arch, 'asm/unistd.h'],
  ['arm64', 'asm-generic/unistd.h'],
])("the call numbers for %s are those of the kernel's headers", ([arch, header]) => {
  const { seccomp, audit } = tracingArchitecture({ platform: 'linux', arch }, '5.10.0');
  const claims = [...byNumber(SYSCALLS, arch), [seccomp, 'seccomp']].map(
    ([number, name]) => `__NR_${name} == ${number}`,
  );
  claims.push(`AUDIT_ARCH_${arch === 'x64' ? 'X86_64' : 'AARCH64'} == ${audit}`);
  const input = [
    `#include <${header}>`,
    '#include <linux/audit.h>',
    ...claims.map((claim) => `_Static_assert(${claim}, "");`),
  ].join('\n');
  expect(() => execFileSync('cc', ['-fsyntax-only', '-x', 'c', '-'], { input })).not.toThrow();
});

test.for([
  [0, 0n, 'policy', /seccomp profile/],
  [1, 0n, 'yama', /own descendants/],
  [2, 0n, 'yama', /only root/],
  [1, 1n << 19n, 'policy', /security module/],
  [3, 1n << 19n, 'yama', /no tracing at all/],
])("a refusal for the user's own process, with Yama's scope at %i", ([yamaScope, capabilities, code, cause]) => {
  const target = {
    pid: 7,
    name: 'app',
    argv: [],
    state: 'S',
    tracerPid: 0,
    ruid: 5,
    euid: 5,
    suid: 5,
    capabilities: 0n,
  };
  const snapshot = { self: { ruid: 5, capabilities }, details: () => target };
  expect(explainAttachRefusal(snapshot, 7, { errno: 'EPERM', yamaScope, owner: 5 })).toMatchObject({
    code,
    cause: expect.stringMatching(cause),
  });
});
