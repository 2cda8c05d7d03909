// Rehearsals and stops that need cgroups, sysctls or an older kernel.
import { beforeAll, expect, test } from 'vitest';
import { blame } from '../rehearsal/run';
import { inGuest } from './support/guest';

let saved;

beforeAll(async () => {
  ({ saved } = await inGuest(String.raw`
    PUPPET=$SIGSCOPE_STAGE/bin/puppet
    REHEARSE='sigscope rehearse --json --ready-output ^ready --ready-timeout 5m'
    mountpoint -q /sys/fs/cgroup || mount -t cgroup2 none /sys/fs/cgroup
    cat >/tmp/pauser.sh <<'END'
      group=/sys/fs/cgroup/$1; mkdir $group
      mkfifo /tmp/$1; exec 3<&0; $2 exit-on=15 <&3 >/tmp/$1 &
      exec 4</tmp/$1; read _ <&4
      echo $! >$group/cgroup.procs; echo 1 >$group/cgroup.freeze
      trap '[ $1 = thaws ] && echo 0 >$group/cgroup.freeze; kill $!; wait' TERM
      echo ready; wait
END
    save frozen $REHEARSE --grace 5s -- dash /tmp/pauser.sh forgets $PUPPET
    save thawed $REHEARSE --grace 5m -- dash /tmp/pauser.sh thaws $PUPPET

    echo 1 >/proc/sys/kernel/yama/ptrace_scope
    save init as_user $REHEARSE --as-init --grace 2s -- $PUPPET
    echo 0 >/proc/sys/user/max_user_namespaces
    save forbidden as_user $REHEARSE --as-init -- $PUPPET

    # A shell could reap its child between two commands.
    perl -e '$child = fork || exec "sleep 600"; $SIG{TERM} = sub { kill 9, $child; sleep 5; exit };
      $| = 1; print $child; sleep 600' >/tmp/victim &
    wait_for '[ -s /tmp/victim ]'
    save victim cat /tmp/victim
    save unreaped sigscope stop --json --plan TERM,5m --tree $!`));
});

test('frozen: a parent that forwards to a child which it has frozen, and its repair', () => {
  const verdict = (name) => blame({ ...saved(name).json, status: saved(name).status });
  expect([verdict('frozen'), verdict('thawed')]).toEqual([['frozen: puppet', 'survivor: puppet'], []]);
});

test('an ordinary user can rehearse as pid 1 under Yama', () => {
  expect(saved('init').json.findings[0].code).toBe('namespace-init');
});

test('a system that forbids user namespaces is named as the cause', () => {
  expect(saved('forbidden').json.error).toMatchObject({
    code: 'cannot-start',
    message: expect.stringMatching(/this system forbids.*user namespace/),
  });
});

test('on a kernel whose pidfds forget the status, a zombie still shows that it was killed', () => {
  expect(saved('unreaped').json.forced).toEqual([Number(saved('victim').stdout)]);
});
