// /proc does not say which two Unix sockets are a pair, so the kernel's socket diagnostics are asked.
import { libcFunction } from '../libc';
import { close } from './procfs';

const cSocket = libcFunction<[number, number, number]>('int socket(int domain, int type, int protocol)');
const cSend = libcFunction<[number, Buffer, number, number]>(
  'intptr_t send(int fd, void *data, size_t size, int flags)',
);
const cRecv = libcFunction<[number, Buffer, number, number]>(
  'intptr_t recv(int fd, void *data, size_t size, int flags)',
);

const [AF_UNIX, AF_NETLINK, NETLINK_SOCK_DIAG, SOCK_DIAG_BY_FAMILY] = [1, 16, 4, 20];
const SOCK_RAW_CLOEXEC = 3 | 0o2000000;
const [NLM_F_REQUEST, MSG_DONTWAIT, UDIAG_SHOW_PEER, UNIX_DIAG_PEER] = [1, 0x40, 4, 2];
const FIRST_ATTRIBUTE = 32;

/** struct nlmsghdr, then struct unix_diag_req with no cookie. */
function peerRequest(inode: number): Buffer {
  const request = Buffer.alloc(40);
  request.writeUInt32LE(request.length, 0);
  request.writeUInt16LE(SOCK_DIAG_BY_FAMILY, 4);
  request.writeUInt16LE(NLM_F_REQUEST, 6);
  request[16] = AF_UNIX;
  request.writeInt32LE(-1, 20);
  request.writeUInt32LE(inode, 24);
  request.writeUInt32LE(UDIAG_SHOW_PEER, 28);
  return request.fill(0xff, 32);
}

/** The inode of the other socket. Undefined in another network namespace, and on a kernel without `unix_diag`. */
export function readUnixPeer(inode: number): number | undefined {
  const fd = cSocket(AF_NETLINK, SOCK_RAW_CLOEXEC, NETLINK_SOCK_DIAG);
  if (fd < 0) return undefined;
  try {
    const [request, reply] = [peerRequest(inode), Buffer.alloc(256)];
    const length = cSend(fd, request, request.length, 0) < 0 ? 0 : cRecv(fd, reply, reply.length, MSG_DONTWAIT);
    const hasPeer =
      length >= FIRST_ATTRIBUTE + 8 &&
      reply.readUInt16LE(4) === SOCK_DIAG_BY_FAMILY &&
      reply.readUInt16LE(FIRST_ATTRIBUTE + 2) === UNIX_DIAG_PEER;
    return (hasPeer && reply.readUInt32LE(FIRST_ATTRIBUTE + 4)) || undefined;
  } finally {
    close(fd);
  }
}
