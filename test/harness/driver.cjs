// Runs every file of test/suite in a process of the given runtime, as jest tests. That process
// reports over its standard streams, and its peers run here. Anything on its standard error
// that a test did not expect, such as a GLib warning, fails the test.
const { spawn, spawnSync } = require('node:child_process');
const { readdirSync } = require('node:fs');
const { join } = require('node:path');
const { createInterface } = require('node:readline');
const { makeKit } = require('./kit.cjs');
const { commandFor, compile, environment, root } = require('./programs.cjs');
const { lacking } = require('./system.cjs');

const TEST_TIMEOUT = 150_000;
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
    this.process.stdin.write(`${JSON.stringify(message)}\n`);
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

  async run(name, variant) {
    this.kit = makeKit(variant);
    const timer = setTimeout(
      () => this.process.kill('SIGKILL'),
      Number(process.env.TEST_TIMEOUT ?? TEST_TIMEOUT),
    );
    try {
      const result = await Promise.race([
        this.exited,
        new Promise(resolve => {
          this.onResult = resolve;
          this.#send({ run: name });
        }),
      ]);
      while (this.exit === undefined && !this.stderr.includes(END_OF_TEST)) {
        await new Promise(resolve => setTimeout(resolve, 1));
      }
      const log = this.stderr.replace(END_OF_TEST, '');
      this.stderr = '';
      if (this.exit !== undefined) throw new Error(`The process ended with ${this.exit}\n${log}`);
      if (result.error) throw new Error(`${result.error}\n${log}`);
      checkLog(log, result);
    } finally {
      clearTimeout(timer);
      await this.kit.cleanUp();
    }
  }
}

function checkLog(log, { expectedLogs, allowedLogs }) {
  const expected = [...expectedLogs, ...allowedLogs];
  for (const text of expectedLogs) expect(log).toContain(text);
  const entries = log
    .split(/^(?=\(\S+:\d+\): |Tureen: |WARNING: |\*\* )/m)
    .filter(entry => entry.trim() !== '');
  expect(
    entries
      .filter(entry => !expected.some(text => entry.includes(text)))
      .join('')
      .slice(0, 4000),
  ).toBe('');
}

exports.runSuite = variant => {
  const { runtime, companion } = variant;
  variant.env = { TUREEN_COMPANION: companion ? '1' : '0' };
  const env = environment({ ...variant.env, SYSTEM_LACKS: lacking.join() });
  const only = new RegExp(process.env.SUITE ?? '');

  for (const name of readdirSync(join(root, 'test/suite')).filter(file => only.test(file))) {
    const program = compile(
      runtime,
      { file: join(root, 'test/suite', name) },
      join(root, 'build/suite', `${runtime}-${companion}`, `${name}.mjs`),
    );
    const [command, ...args] = commandFor(runtime, program);
    const listing = spawnSync(command, args, { env, input: '{"list":true}\n', encoding: 'utf8' });
    if (listing.status !== 0) {
      throw new Error(`${name} does not load: ${listing.signal ?? ''} ${listing.stderr}`);
    }

    describe(`${runtime}${companion ? '' : ' without the companion'}: ${name}`, () => {
      let child;
      for (const { title, skipped } of JSON.parse(listing.stdout)) {
        (skipped ? test.skip : test)(title, () => {
          if (!child || child.exit !== undefined) child = new Child([command, ...args], env);
          return child.run(title, variant);
        });
      }
      // On Node, this also shows that no test left anything holding the process.
      afterAll(async () => {
        if (!child || child.exit !== undefined) return;
        child.process.stdin.end();
        const timer = setTimeout(() => child.process.kill('SIGKILL'), 10_000);
        const exit = await child.exited;
        clearTimeout(timer);
        expect({ exit, stderr: child.stderr }).toEqual({ exit: 0, stderr: '' });
      });
    });
  }
};
