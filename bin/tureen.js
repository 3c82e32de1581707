#!/usr/bin/env node
import { existsSync } from 'node:fs';

// When Tureen is installed from git, an npm script builds `dist`.
const main = new URL('../dist/cli/main.js', import.meta.url);
if (existsSync(main)) await import(main);
else {
  console.log("missing  Tureen's own modules");
  console.log('           Install it again without --ignore-scripts. In a clone: npm run setup');
  process.exitCode = 1;
}
