// ESLint rules that follow each import to its file, so that no spelling of a path gets past them.
import { existsSync, readFileSync, statSync } from 'node:fs';
import { dirname, isAbsolute, relative, resolve } from 'node:path';
import ts from 'typescript';

const ENDINGS = ['', '.ts', '.tsx', '/index.ts', '/index.tsx'];

/**
 * Every import, re-export, require() and import(), of types too.
 * @param {string} file @param {string} text
 * @returns {{ name: string, pos: number, target: string | undefined }[]} a package has no `target`
 */
function importsOf(file, text) {
  return ts.preProcessFile(text, true, true).importedFiles.map(({ fileName: name, pos }) => {
    if (!name.startsWith('.') && !isAbsolute(name)) return { name, pos, target: undefined };
    const base = resolve(dirname(file), name).replace(/\.js$/, '');
    const isFile = (/** @type {string} */ path) => /\.tsx?$/.test(path) && existsSync(path);
    return { name, pos, target: ENDINGS.map((ending) => base + ending).find(isFile) ?? base };
  });
}

/** @type {Map<string, { changedAt: number, targets: string[] }>} */
const known = new Map();

/** @param {string} file */
function targetsOf(file) {
  const changedAt = /\.tsx?$/.test(file) ? statSync(file, { throwIfNoEntry: false })?.mtimeMs : undefined;
  if (changedAt !== undefined && known.get(file)?.changedAt !== changedAt) {
    const targets = importsOf(file, readFileSync(file, 'utf8')).flatMap(({ target }) => target ?? []);
    known.set(file, { changedAt, targets });
  }
  return known.get(file)?.targets ?? [];
}

/** @param {string} from @param {string} to @param {Set<string>} seen @returns {string[] | undefined} */
function pathBetween(from, to, seen) {
  if (from === to) return [to];
  if (seen.has(from)) return undefined;
  seen.add(from);
  for (const next of targetsOf(from)) {
    const rest = pathBetween(next, to, seen);
    if (rest) return [from, ...rest];
  }
  return undefined;
}

/**
 * @param {string} root
 * @param {(from: string, to: string) => string | undefined} objection to an import; `to` is a path or a package's name
 * @returns {import('eslint').Rule.RuleModule}
 */
export function importRule(root, objection) {
  return {
    create: (context) => ({
      Program() {
        const { filename, sourceCode } = context;
        const seen = new Set();
        for (const { name, pos, target } of importsOf(filename, sourceCode.text)) {
          const cycle = target && pathBetween(target, filename, seen)?.map((file) => relative(root, file));
          const message =
            objection(relative(root, filename), target ? relative(root, target) : name) ??
            (cycle && `This import closes a cycle: ${cycle.join(' → ')}.`);
          if (message) context.report({ loc: sourceCode.getLocFromIndex(pos), message });
        }
      },
    }),
  };
}
