// /proc does not say which two Unix sockets are a pair, so the kernel's socket diagnostics are asked.
import { askAboutSocket } from './socket-diagnostics';

const [AF_UNIX, UDIAG_SHOW_PEER, UNIX_DIAG_PEER] = [1, 4, 2];
const FIRST_ATTRIBUTE = 32;

/** struct unix_diag_req, with no cookie. */
function peerRequest(inode: number): Buffer {
  const request = Buffer.alloc(40);
  request[16] = AF_UNIX;
  request.writeInt32LE(-1, 20);
  request.writeUInt32LE(inode, 24);
  request.writeUInt32LE(UDIAG_SHOW_PEER, 28);
  return request.fill(0xff, 32);
}

/** The inode of the other socket. Undefined in another network namespace, and on a kernel without `unix_diag`. */
export function readUnixPeer(inode: number): number | undefined {
  const reply = askAboutSocket(peerRequest(inode));
  if (!reply || reply.length < FIRST_ATTRIBUTE + 8) return undefined;
  return (
    (reply.readUInt16LE(FIRST_ATTRIBUTE + 2) === UNIX_DIAG_PEER && reply.readUInt32LE(FIRST_ATTRIBUTE + 4)) || undefined
  );
}
