// What the program and the watcher share. ../records.ts reads the same layouts.

// The watcher maps this into its memory, so that it needs no right to make bpf() calls once it is running.
struct settings {
  __u64 lost;
  // Bit N - 1 stands for signal N. 0 means all of them.
  __u64 signals;
  __u32 pid_namespace, user_namespace;
};

enum kind { FORK, EXEC, EXIT, SIGNAL, CALL };

struct head {
  __u64 time;
  __u16 kind, flags;
  __u32 pid;
};

#define ARGUMENT_BYTES 4096

// Only an exec has arguments, and only as many bytes as they take.
struct process_record {
  struct head head;
  __u64 started;
  __u32 ppid, pgid, sid, uid;
  char name[16];
  char arguments[ARGUMENT_BYTES];
};

enum { OOM_VICTIM = 1 };
#define CGROUP_LEVELS 8

// Only a victim of the out-of-memory killer has cgroups: its own, then those above. Limits are in pages.
struct exit_record {
  struct head head;
  __u32 status, padding;
  struct { __u64 limit, times_full; char name[112]; } cgroups[CGROUP_LEVELS];
};

enum {
  BY_CALL = 1 << 0,
  PARENT_DEATH = 1 << 1,
  CAUGHT = 1 << 2,
  IGNORED = 1 << 3,
  BLOCKED = 1 << 4,
  AWAITED = 1 << 5,
  STOPPED = 1 << 6,
  RESUMED = 1 << 7,
  DYING = 1 << 8,
  INIT = 1 << 9,
  TRACED = 1 << 10,
  SENDER_LIVES_ON = 1 << 11,
};

// `head.pid` is the receiver. `sender` is whoever was running, which for a timer or the terminal is a bystander.
struct signal_record {
  struct head head;
  // The address of a fault, the value that was attached, or the limit that was reached.
  __u64 detail;
  __u32 tid, pgid, sid, sender, sender_tid, sender_uid;
  __s32 code;
  __u16 signal, result;
};

enum call { KILL, TKILL, TGKILL, SIGQUEUE, TGSIGQUEUE, PIDFD_SEND_SIGNAL, OTHER_CALL };
enum { HAS_CAP_KILL = 1 << 3, INNER_PIDS = 1 << 4, INNER_USERS = 1 << 5 };

// The low three bits of `head.flags` are the call.
struct call_record {
  struct head head;
  __u32 tid, pgid, sid, uid, euid;
  __s32 target, thread, signal, result, value;
};
