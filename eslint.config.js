import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import typescript from 'typescript-eslint';
import noImportCircle from './scripts/no-import-circle.js';

/** What each folder of src may import, beside itself. docs/architecture.md has the picture. */
const LAYERS = {
  // Its own folder `soup` has the part of the adapter that needs libsoup.
  'runtime': ['soup'],
  'base': ['runtime'],
  'gio': ['runtime', 'base'],
  'dbus': ['runtime', 'base', 'gio'],
  'evd': ['runtime', 'base', 'gio'],
  'soup': ['runtime', 'base', 'gio'],
  'soup/hsts': ['runtime', 'base', 'gio'],
  'soup/http': ['runtime', 'base', 'gio', 'hsts'],
  'soup/http/client': ['runtime', 'base'],
  'soup/http/sessions': ['runtime', 'base', 'gio', 'hsts', 'websocket'],
  'soup/websocket': ['runtime', 'base', 'gio', 'http'],
  'soup/server': ['runtime', 'base', 'gio', 'http', 'websocket'],
  'web': ['runtime', 'base', 'gio', 'soup'],
};

function layer([folder, allowed]) {
  const others = Object.keys(LAYERS)
    .filter(name => name !== folder && !name.startsWith('soup/http/'))
    .map(name => name.replace('soup/', ''));
  const forbidden = [...others, 'cli'].filter(name => !allowed.includes(name));
  if (folder === 'soup/http/client') forbidden.push('layers', 'fetch', 'sessions', 'downloads');
  const patterns = [`^(\\.\\.?/)+(${forbidden.join('|')})/`];
  if (folder !== 'runtime') patterns.push('/runtime/(gjs|node)/', '^node:');
  return {
    files: [`src/${folder}/**/*.ts`],
    rules: {
      'no-restricted-imports': [
        'error',
        { patterns: patterns.map(regex => ({ regex, message: 'See docs/architecture.md.' })) },
      ],
    },
  };
}

export default defineConfig(
  { ignores: ['dist', 'build', 'companion', 'types'] },
  js.configs.recommended,
  {
    rules: {
      'eqeqeq': 'error',
      'prefer-const': 'error',
      // The formatter decides where lines break.
      'no-unexpected-multiline': 'off',
      'curly': ['error', 'multi-line'],
    },
    languageOptions: {
      globals: { ...globals.node, imports: 'readonly', print: 'readonly', printerr: 'readonly' },
    },
  },
  { files: ['test/**/*.cjs'], languageOptions: { globals: globals.jest } },
  { files: ['**/*.ts'], extends: [typescript.configs.strict] },
  {
    files: ['src/**/*.ts'],
    extends: [typescript.configs.strictTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    plugins: { tureen: { rules: { 'no-import-circle': noImportCircle } } },
    rules: {
      'tureen/no-import-circle': 'error',
      'no-nested-ternary': 'error',
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/no-unused-vars': ['error', { argsIgnorePattern: '^_' }],
      '@typescript-eslint/restrict-template-expressions': ['error', { allowNumber: true }],
      '@typescript-eslint/no-confusing-void-expression': ['error', { ignoreArrowShorthand: true }],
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
  ...Object.entries(LAYERS).map(layer),
  {
    files: ['src/{gio,dbus,evd,soup,web}/**/*.ts'],
    // A request's body is lent for as long as its exchange lasts.
    ignores: ['src/soup/http/client/transport.ts'],
    rules: {
      'no-restricted-properties': [
        'error',
        { object: 'runtime', property: 'lendBytes', message: 'Use base/lifetime.ts.' },
      ],
    },
  },
);
