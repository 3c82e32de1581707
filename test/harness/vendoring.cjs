// Runs `tureen vendor`, and GJS programs that import what it has written.
const { writeFileSync } = require('node:fs');
const { join } = require('node:path');
const { root, start } = require('./programs.cjs');

// The command ends too soon to gain from V8's optimizing compiler or its threads.
const COMMAND = [process.execPath, '--no-opt', '--single-threaded', join(root, 'bin/tureen.js')];

exports.tureen = (cwd, ...args) => start([...COMMAND, ...args], { cwd }).done;

/** Runs `source` as a module in the folder `cwd`, and resolves with all that it has printed. */
exports.gjs = async (cwd, source, env) => {
  writeFileSync(join(cwd, 'main.js'), source);
  const { stdout, stderr } = await start(['gjs', '-m', 'main.js'], { cwd, env }).done;
  return stdout + stderr;
};
