// Runs a file of test/suite in a process of the given runtime, as jest tests. That process
// reports over its standard streams, and its peers run here. Anything on its standard error
// that a test did not expect, such as a GLib warning, fails the test.
const assert = require('node:assert/strict');
const { spawn } = require('node:child_process');
const { basename, join } = require('node:path');
const { createInterface } = require('node:readline');
const { makeKit } = require('./kit.cjs');
const { commandFor, compile, environment, root, VENDORED_COPY } = require('./programs.cjs');

const TEST_TIMEOUT = process.env.TESTS === 'long' ? 600_000 : 150_000;
const END_OF_TEST = '<end of test>\n';

class Child {
  stderr = '';
  #remotes = [];

  constructor([command, ...args], env) {
    this.process = spawn(command, args, { env });
    this.process.stdin.on('error', () => {});
    this.process.stderr.setEncoding('utf8').on('data', text => {
      this.stderr += text;
    });
    this.exited = new Promise(resolve =>
      this.process.on('close', (status, signal) => resolve((this.exit = signal ?? status))),
    );
    createInterface({ input: this.process.stdout }).on('line', line =>
      this.#onMessage(JSON.parse(line)),
    );
  }

  #send(message) {
    // From Node 24 on, `readline` also ends a line at these two.
    const line = JSON.stringify(message)
      .replaceAll('\u2028', '\\u2028')
      .replaceAll('\u2029', '\\u2029');
    this.process.stdin.write(`${line}\n`);
  }

  async #onMessage({ id, result, peer, remote, args }) {
    if (result) return this.onResult(result);
    try {
      const value = await (peer
        ? new Function(`return (${peer})`)()(this.kit, ...args)
        : this.#remotes[remote](...args));
      // Functions stay here, and the test gets a handle to call each by.
      this.#send({
        id,
        value: JSON.stringify(value, (_, part) =>
          typeof part === 'function' ? { remote: this.#remotes.push(part) - 1 } : part,
        ),
      });
    } catch (error) {
      this.#send({ id, error: String(error.stack) });
    }
  }

  /** Resolves with the answer to `message`, or when the process ends. It is killed if it is late. */
  async #ask(message) {
    const timer = setTimeout(
      () => this.process.kill('SIGKILL'),
      Number(process.env.TEST_TIMEOUT ?? TEST_TIMEOUT),
    );
    const answered = new Promise(resolve => (this.onResult = resolve));
    this.#send(message);
    const result = await Promise.race([this.exited, answered]);
    clearTimeout(timer);
    return result;
  }

  async list() {
    const tests = await this.#ask({ list: true });
    if (this.exit !== undefined) throw new Error(`It does not load: ${this.exit}\n${this.stderr}`);
    return tests;
  }

  /** On Node, this also shows that no test left anything holding the process. */
  async end() {
    if (this.exit !== undefined) return;
    this.process.stdin.end();
    const timer = setTimeout(() => this.process.kill('SIGKILL'), 10_000);
    const exit = await this.exited;
    clearTimeout(timer);
    assert.deepEqual({ exit, stderr: this.stderr }, { exit: 0, stderr: '' });
  }

  async run(name, variant) {
    this.kit = makeKit(variant);
    try {
      const result = await this.#ask({ run: name });
      while (this.exit === undefined && !this.stderr.includes(END_OF_TEST)) {
        await new Promise(resolve => setTimeout(resolve, 1));
      }
      const log = this.stderr.replace(END_OF_TEST, '');
      this.stderr = '';
      if (this.exit !== undefined) throw new Error(`The process ended with ${this.exit}\n${log}`);
      if (result.error) throw new Error(`${result.error}\n${log}`);
      checkLog(log, result);
    } finally {
      await this.kit.cleanUp();
    }
  }
}

function checkLog(log, { expectedLogs, allowedLogs }) {
  const expected = [...expectedLogs, ...allowedLogs];
  for (const text of expectedLogs) assert.ok(log.includes(text), `"${text}" is not in: ${log}`);
  const unexpected = log
    .split(/^(?=\(\S+:\d+\): |Tureen: |WARNING: |\*\* )/m)
    .filter(entry => entry.trim() !== '' && !expected.some(text => entry.includes(text)));
  assert.equal(unexpected.join('').slice(0, 4000), '');
}

/**
 * Starts `file` in one of the suite's ways. The result's `declare` tells jest of
 * its tests, and `kill` ends the process if no test has been run.
 */
exports.startSuiteFile = async (file, { way, runtime, companion, isVendored }) => {
  const vendored = isVendored && VENDORED_COPY;
  const env = { TUREEN_COMPANION: companion ? '1' : '0', SUITE_WAY: way };
  const variant = { runtime, vendored, env };
  const output = join(root, 'build/suite', way, `${basename(file)}.mjs`);
  const command = commandFor(runtime, compile(runtime, { file, vendored }, output));
  // Every test ends with a collection, which takes a third less processor time on one thread.
  if (runtime === 'node') command.splice(1, 0, '--single-threaded-gc');
  const start = () => new Child(command, environment(variant.env));
  let child = start();
  const tests = await child.list();

  function declare({ test, afterAll }) {
    for (const { title, skipped } of tests) {
      (skipped ? test.skip : test)(title, () => {
        if (child.exit !== undefined) child = start();
        return child.run(title, variant);
      });
    }
    afterAll(() => child.end());
  }
  return { declare, kill: () => child.process.kill('SIGKILL') };
};
