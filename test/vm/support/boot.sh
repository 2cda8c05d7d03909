# Runs in the guest's BusyBox, as pid 1. /job is the one folder of the host that the guest can write to.
set -e
/busybox mkdir -p /bin /host /changes /new
for tool in mount mkdir ln rm cat; do /busybox ln -s /busybox /bin/$tool; done
PATH=/bin

# The host's files show through, and what the guest changes stays in its memory.
mount -t 9p -o trans=virtio,version=9p2000.L,ro,cache=loose,msize=512000 host /host
mount -t tmpfs none /changes
mkdir /changes/files /changes/work
mount -t overlay -o lowerdir=/host,upperdir=/changes/files,workdir=/changes/work none /new

mount -t proc none /new/proc
mount -t sysfs none /new/sys
mount -t cgroup2 none /new/sys/fs/cgroup
mount -t devtmpfs none /new/dev
mkdir /new/dev/pts /new/dev/shm
mount -t devpts -o ptmxmode=666 none /new/dev/pts
mount -t tmpfs none /new/dev/shm
mount -t tmpfs -o mode=755 none /new/run
ln -s /proc/self/fd /new/dev/fd
mkdir /new/run/job
mount -o move /job /new/run/job
/busybox ip link set lo up

# In a chroot the kernel would refuse to make user namespaces.
[ -e /new/run/job/systemd ] || exec /busybox switch_root /new /usr/bin/tini -- /bin/bash /run/job/main.sh

# These would tell systemd that it runs in a container, or make it wait for the host's disks.
rm -f /new/.dockerenv /new/etc/fstab
mkdir -p /new/run/systemd/system
cat >/new/run/systemd/system/job.service <<UNIT
[Unit]
DefaultDependencies=no
Wants=systemd-journald.service
After=systemd-journald.service
[Service]
ExecStart=/bin/bash /run/job/main.sh
IgnoreSIGPIPE=no
UNIT
# A unit that a test starts would otherwise pull in the whole of the host's start-up.
mkdir -p /new/etc/systemd/system
for target in sysinit basic; do
  mkdir -p /new/etc/systemd/system/$target.target.wants
  for unit in /new/lib/systemd/system/$target.target.wants/* /new/etc/systemd/system/$target.target.wants/*; do
    [ ! -L "$unit" ] || ln -sf /dev/null "/new/etc/systemd/system/$target.target.wants/${unit##*/}"
  done
done
exec /busybox switch_root /new /lib/systemd/systemd --unit=job.service
