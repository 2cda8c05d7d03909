// The kernel's socket diagnostics, for what /proc does not show.
import { libcFunction } from '../libc';
import { close } from './procfs';

const cSocket = libcFunction<[number, number, number]>('int socket(int domain, int type, int protocol)');
const cSend = libcFunction<[number, Buffer, number, number]>(
  'intptr_t send(int fd, void *data, size_t size, int flags)',
);
const cRecv = libcFunction<[number, Buffer, number, number]>(
  'intptr_t recv(int fd, void *data, size_t size, int flags)',
);

const [AF_NETLINK, NETLINK_SOCK_DIAG, SOCK_DIAG_BY_FAMILY] = [16, 4, 20];
const SOCK_RAW_CLOEXEC = 3 | 0o2000000;
const [NLM_F_REQUEST, MSG_DONTWAIT] = [1, 0x40];

/** Asks about one socket. Both the request and the reply begin with struct nlmsghdr, which is filled in here. */
export function askAboutSocket(request: Buffer): Buffer | undefined {
  request.writeUInt32LE(request.length, 0);
  request.writeUInt16LE(SOCK_DIAG_BY_FAMILY, 4);
  request.writeUInt16LE(NLM_F_REQUEST, 6);
  const fd = cSocket(AF_NETLINK, SOCK_RAW_CLOEXEC, NETLINK_SOCK_DIAG);
  if (fd < 0) return undefined;
  try {
    const reply = Buffer.alloc(1024);
    const length = cSend(fd, request, request.length, 0) < 0 ? 0 : cRecv(fd, reply, reply.length, MSG_DONTWAIT);
    return length > 0 && reply.readUInt16LE(4) === SOCK_DIAG_BY_FAMILY ? reply.subarray(0, length) : undefined;
  } finally {
    close(fd);
  }
}
