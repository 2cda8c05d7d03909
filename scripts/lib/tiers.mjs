import { FULL_PACKAGES, SANDBOX_PACKAGES, TEST_PACKAGES } from './system-packages.mjs';

/** @typedef {'fast' | 'standard' | 'full'} Tier */

/** Each tier holds the ones before it. @type {Tier[]} */
export const TIERS = ['fast', 'standard', 'full'];
export const PACKAGES_OF = { fast: SANDBOX_PACKAGES, standard: TEST_PACKAGES, full: FULL_PACKAGES };

export const WORKBENCH = 'test/workbench/';
export const PACKAGE = 'test/package/';
export const VM = 'test/vm/';

const FAST = ['test/unit/', 'test/kernel/clauses.test.ts', 'test/kernel/hosts.test.ts'];

/** @param {string} file @returns {Tier} the first tier that runs it */
export function tierOf(file) {
  if (file.startsWith(VM) || file.endsWith('.full.test.ts')) return 'full';
  return FAST.some((path) => file.startsWith(path)) ? 'fast' : 'standard';
}
