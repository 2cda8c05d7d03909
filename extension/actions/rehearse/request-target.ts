// Where --request may lead: only to a port that the rehearsed app holds on this machine.
import { lookup } from 'node:dns/promises';
import { isIP } from 'node:net';
import { networkInterfaces } from 'node:os';
import { parseRequestUrl, portOfUrl } from '../../core/rehearsal/plan';
import { InputError } from '../../core/text/input';
import { quoted } from '../../core/text/text';
import type { HeldSocket } from '../../host/network';

export interface RequestTarget {
  url: URL;
  port: number;
  /** Looked up once, so that the name cannot come to mean another machine. */
  addresses: string[];
}

function isOwnAddress(address: string): boolean {
  const own = Object.values(networkInterfaces()).flatMap((each) => each ?? []);
  return address.startsWith('127.') || address === '::1' || own.some((each) => each.address === address);
}

async function addressesOf(host: string): Promise<string[]> {
  if (/(^|\.)localhost$/.test(host) || host === '0.0.0.0' || host === '::') return ['127.0.0.1', '::1'];
  if (isIP(host)) return [host];
  const found = await lookup(host, { all: true }).catch(() => []);
  return found.map(({ address }) => address);
}

export async function requestTarget(text: string): Promise<RequestTarget> {
  const url = parseRequestUrl(text);
  const addresses = (await addressesOf(url.hostname.replace(/^\[|]$/g, ''))).filter(isOwnAddress);
  if (addresses.length === 0)
    throw new InputError(`${quoted(url.hostname)} is not this machine. Requests go only to the rehearsed app.`);
  return { url, port: portOfUrl(url), addresses };
}

/** An address at which every listener that could take the connection is the app's. */
export function addressHeldByApp({ port, addresses }: RequestTarget, sockets: HeldSocket[]): string | undefined {
  const listeners = sockets.filter(({ state, local }) => state === 'listening' && local.port === port);
  const isHeld = (address: string, wildcards: string[]): boolean => {
    const takers = listeners.filter(({ local }) => [address, ...wildcards].includes(local.address));
    return takers.length > 0 && takers.every(({ holders }) => holders.length > 0);
  };
  // An IPv6 wildcard may or may not take IPv4 too, so a listener of the address's own family is preferred.
  return (
    addresses.find((address) => isHeld(address, [isIP(address) === 4 ? '0.0.0.0' : '::'])) ??
    addresses.find((address) => isIP(address) === 4 && isHeld(address, ['0.0.0.0', '::']))
  );
}
