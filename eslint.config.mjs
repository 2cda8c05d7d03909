import js from '@eslint/js';
import globals from 'globals';
import tseslint from 'typescript-eslint';

// Imports point one way. Each layer may use only the layers named here.
const mayImport = {
  core: [],
  host: ['core'],
  trace: ['host', 'core'],
  actions: ['trace', 'host', 'core'],
  debug: ['actions', 'trace', 'host', 'core'],
  cli: ['actions', 'trace', 'host', 'core'],
  ui: ['actions', 'trace', 'host', 'core'],
};

function importRule(files, allowedLayers, { packages = [], message = '' }) {
  const forbidden = Object.keys(mayImport).filter((layer) => !allowedLayers.includes(layer));
  const patterns = [
    { regex: `^(\\.\\./)+(extension/)?(${forbidden.join('|')})/`, message: 'See the layers in docs/architecture.md.' },
    ...packages.map((regex) => ({ regex, message })),
  ];
  return { files: [files], rules: { 'no-restricted-imports': ['error', { patterns }] } };
}

const pure = { packages: ['^vscode$', '^node:', '^koffi$'], message: 'This code does no I/O.' };
const headless = { packages: ['^vscode$'], message: 'Only ui/ and extension.ts may import vscode.' };
const packageRules = { core: pure, ui: { packages: ['^koffi$'], message: 'The FFI belongs to host/ and trace/.' } };

export default tseslint.config(
  { ignores: ['dist', 'test-results', '.vscode-test'] },
  js.configs.recommended,
  tseslint.configs.recommended,
  { languageOptions: { globals: globals.node }, rules: { eqeqeq: 'error' } },
  // Tests hand functions to the extension host, where only require() is at hand.
  { files: ['**/*.cjs', 'examples/**/*.js', 'test/**'], rules: { '@typescript-eslint/no-require-imports': 'off' } },
  {
    files: ['extension/**/*.ts', 'webview/**/*.{ts,tsx}'],
    extends: [tseslint.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true, tsconfigRootDir: import.meta.dirname } },
    rules: { '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }] },
  },
  ...Object.entries(mayImport).map(([layer, allowed]) =>
    importRule(`extension/${layer}/**`, [layer, ...allowed], packageRules[layer] ?? headless),
  ),
  importRule('webview/**', ['core'], pure),
);
