// Loads one of the libraries in this folder's package.json.
import { createRequire } from 'node:module';

export const library = createRequire(import.meta.url);
