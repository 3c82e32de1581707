import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import typescript from 'typescript-eslint';

/** Imports point one way: web > soup > gio > runtime, and evd > gio. A layer is entered through its core.ts. */
function layer(name, ...forbidden) {
  return {
    files: [`src/${name}/**/*.ts`],
    rules: { 'no-restricted-imports': ['error', { patterns: forbidden.map(regex => ({ regex, message: 'See docs/architecture.md.' })) }] },
  };
}
const inside = name => `\\./${name}/(?!core\\.js)`;
const anyOf = (...names) => `\\./(${names.join('|')})/`;

export default defineConfig(
  { ignores: ['dist', 'build', 'companion', 'types'] },
  js.configs.recommended,
  {
    rules: { 'eqeqeq': 'error', 'prefer-const': 'error' },
    languageOptions: { globals: { ...globals.node, imports: 'readonly', print: 'readonly', printerr: 'readonly' } },
  },
  { files: ['test/**/*.cjs'], languageOptions: { globals: globals.jest } },
  { files: ['**/*.ts'], extends: [typescript.configs.strict] },
  {
    files: ['src/**/*.ts'],
    extends: [typescript.configs.strictTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/no-unused-vars': ['error', { argsIgnorePattern: '^_' }],
      '@typescript-eslint/restrict-template-expressions': ['error', { allowNumber: true }],
      // An abort passes on its signal's reason, which can be any value.
      '@typescript-eslint/prefer-promise-reject-errors': 'off',
      '@typescript-eslint/only-throw-error': 'off',
      // GError codes and statuses are plain numbers, of which the enums know only some.
      '@typescript-eslint/no-unsafe-enum-comparison': 'off',
      // C returns base types, and the caller knows the real one.
      '@typescript-eslint/no-unsafe-class-instance-assignment': 'off',
      // @girs describes newer libraries than may be installed, and leaves out many a null.
      '@typescript-eslint/no-unnecessary-condition': 'off',
    },
  },
  layer('runtime', anyOf('gio', 'soup', 'evd', 'web')),
  layer('gio', anyOf('soup', 'evd', 'web', 'runtime/gjs', 'runtime/node'), '^node:'),
  layer('soup', anyOf('runtime', 'evd', 'web'), inside('gio'), '^node:'),
  layer('evd', anyOf('runtime', 'soup', 'web'), inside('gio'), '^node:'),
  layer('web', anyOf('runtime', 'evd'), inside('gio'), inside('soup'), '^node:'),
);
