import { readFile } from './read-file.js';

/** Whether a shared library is in the process, even one that came without its typelib. */
export function isMapped(library: string): boolean {
  try {
    return new TextDecoder().decode(readFile('/proc/self/maps')).includes(`/${library}.so`);
  } catch {
    return false;
  }
}
