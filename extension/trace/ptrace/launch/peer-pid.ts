import type { Socket } from 'node:net';
import { libcFunction } from '../../../host/libc';

const getsockopt = libcFunction<[number, number, number, Int32Array, Int32Array]>(
  'int getsockopt(int, int, int, void *, void *)',
);
const [SOL_SOCKET, SO_PEERCRED] = [1, 17];

/** Our own number for the process at the other end, whatever it calls itself. */
export function peerPid(socket: Socket): number {
  const { fd } = (socket as unknown as { _handle: { fd: number } })._handle;
  const credentials = new Int32Array(3);
  getsockopt(fd, SOL_SOCKET, SO_PEERCRED, credentials, Int32Array.of(credentials.byteLength));
  if (!credentials[0]) throw new Error('The launcher cannot be identified.');
  return credentials[0];
}
