// tureen/globals. With esbuild's `--inject`, each export stands in for the global of its name.

export * from './web/globals/gjs/scope.js';
export { useSession } from './web/globals/session.js';
export * from './web/globals/standard.js';
