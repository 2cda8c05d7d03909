// A connection that was reset has left /proc/net/tcp, but its socket still knows both ends.
import { SocketAddress } from 'node:net';
import { libcFunction } from '../../../host/libc';
import { withPidfd } from '../../../host/linux/pidfd';
import { close } from '../../../host/linux/procfs';

const [PIDFD_GETFD, SOL_SOCKET, SO_PEERNAME, AF_INET, AF_INET6] = [438, 1, 28, 2, 10];
const pidfdGetfd = libcFunction<[number, number, number, number]>('long syscall(long, long, long, long)');
const getsockname = libcFunction<[number, Buffer, Int32Array]>('int getsockname(int, void *, void *)');
const getsockopt = libcFunction<[number, number, number, Buffer, Int32Array]>(
  'int getsockopt(int, int, int, void *, void *)',
);

function addressInWords(name: Buffer): string {
  if (name.readUInt16LE(0) === AF_INET) return name.subarray(4, 8).join('.');
  const address = name.toString('hex', 8, 24).replace(/.{4}(?!$)/g, '$&:');
  return `[${new SocketAddress({ address, family: 'ipv6' }).address}]`.replace(/^\[::ffff:([\d.]+)]$/, '$1');
}

export function socketEnds(pid: number, descriptor: number): { peer?: string; port?: number } {
  const copy = withPidfd(pid, (pidfd) => pidfdGetfd(PIDFD_GETFD, pidfd, descriptor, 0)) ?? -1;
  if (copy < 0) return {};
  const [own, peer, length] = [Buffer.alloc(128), Buffer.alloc(128), Int32Array.of(128)];
  const isInternet = getsockname(copy, own, length) === 0 && [AF_INET, AF_INET6].includes(own.readUInt16LE(0));
  const hasPeer = isInternet && getsockopt(copy, SOL_SOCKET, SO_PEERNAME, peer, length) === 0;
  close(copy);
  return {
    peer: hasPeer ? `${addressInWords(peer)}:${peer.readUInt16BE(2)}` : undefined,
    port: (isInternet && own.readUInt16BE(2)) || undefined,
  };
}
