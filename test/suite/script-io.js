// What a script reads and prints, and what its user sees of a failure.
import { HttpSession, Scope, signals } from 'tureen';
import { assert, Gio, own, peer, rejects, script, serve, test, throws } from '../harness/spec.js';

const HEAD = `import { connect, exec, fetch, HttpServer, lines, main, print, printError, sleep, spawn } from 'tureen';`;

/** Runs a script inside a shell's command, where it is `"$@"`. */
const inShell = (command, body, env) => script(HEAD + body, { shell: `${command}; exit`, env });

test('a script gets its arguments, and its input from a pipe or a file', async () => {
  const body = `await main(async (_, { args, stdin }) => {
    print(args);
    for await (const line of lines(stdin)) print(line.length, line.slice(0, 9));
  });`;
  const piped = await inShell(
    `(echo é; sleep 0.1; printf %200000s b) | "$@" --help 'a b' '' -m`,
    body,
  );
  assert.include(piped, {
    stdout: '["--help","a b","","-m"]\n1 é\n200000          \n',
    stderr: '',
  });
  assert.match((await inShell('"$@" < /etc/passwd', body)).stdout, /^\[\]\n\d+ root:/);
  assert.include(await inShell('"$@" < /dev/null', body), { stdout: '[]\n', status: 0 });
});

test('a second loop over stdin is refused, since it would miss lines', async () => {
  const body = `await main(async (_, { stdin }) => {
    for (const _round of [1, 2]) for await (const line of lines(stdin)) { print(line); break; }
  });`;
  const { stdout, stderr } = await inShell('seq 3 | "$@"', body);
  assert.deepEqual([stdout, /one loop only/.test(stderr)], ['1\n', true]);
});

test('a script answers each line at once, and a signal ends its wait for more', async () => {
  const result = await peer(
    async (kit, source) => {
      const { child, line, done } = kit.script(source);
      child.stdin.write('soup\n');
      await line();
      child.kill('SIGTERM');
      return await done;
    },
    `${HEAD} await main(async (_, { stdin }) => {
      try { for await (const line of lines(stdin)) print(line); } finally { print('ended'); }
    }, { grace: 600_000 });`,
  );
  assert.include(result, { stdout: 'soup\nended\n', stderr: '', signal: 'SIGTERM' });
});

test('print writes UTF-8 in any locale, and data as JSON', async () => {
  const { stdout, stderr } = await script(
    `${HEAD} print('é🍲 %s\\0!', 1, null, 2n, { a: [3n, new Map([[1, new Set([2])]])] }, new TypeError('Burnt')); print(); printError('é', 1);`,
    { env: { LC_ALL: 'C' } },
  );
  assert.deepEqual(
    [stdout, stderr],
    ['é🍲 %s\0! 1 null 2 {"a":["3",{"1":[2]}]} TypeError: Burnt\n\n', 'é 1\n'],
  );
});

test('print loses nothing to a slow reader, even through a non-blocking pipe', async () => {
  const body = `await main(() => { for (let n = 0; n < 3000; n++) print('x'.repeat(n === 9 ? 300_099 : 99)); });`;
  const unblock = `python3 -c 'import os; os.set_blocking(1, False)'`;
  for (const first of ['true', unblock]) {
    const { stdout } = await inShell(`(${first}; "$@") | (sleep 1; wc -c)`, body);
    assert.equal(stdout, '600000\n');
  }
});

test('print to a reader that has gone ends the script, and to a full disk fails it', async () => {
  const body = `await main(async ({ signal }) => { for (;;) { print('x'.repeat(99_999)); await sleep(1, { signal }); } });`;
  const cut = await inShell('("$@"; echo $? >&2) | head -c 1', body);
  assert.include(cut, { stdout: 'x', stderr: '141\n' });
  const endless = `await main(async scope => {
    scope.add(await HttpServer.listen({ handler: () => ({}) }));
    for (let n = 0; ; n++) print(n);
  });`;
  assert.include(await inShell('("$@"; echo $? >&2) | head -n 1', endless), {
    stdout: '0\n',
    stderr: '141\n',
  });
  const closed = await inShell('"$@" 1< /dev/null', `await main(() => print('soup'));`);
  assert.deepEqual([closed.status, /Cannot write the output/.test(closed.stderr)], [1, true]);
  const full = await inShell('"$@" > /dev/full', `await main(() => print('soup'));`);
  assert.deepEqual([full.status, /no space/i.test(full.stderr)], [1, true]);
});

test('a script that awaits scope.closed lives until it is told to stop', async () => {
  const result = await peer(async (kit, source) => {
    const { child, line, done } = kit.script(source);
    await line();
    await kit.sleep(300);
    child.kill('SIGINT');
    return await done;
  }, `${HEAD} await main(async scope => { print('up'); await scope.closed; print('down'); });`);
  assert.include(result, { stdout: 'up\ndown\n', stderr: '', signal: 'SIGINT' });
  const scope = new Scope();
  scope.destroy();
  await scope.closed;
});

test('the log of an uncaught failure names its cause', async () => {
  const { stderr } = await script(`${HEAD} await main(() => exec(['no-such-program']));`);
  assert.match(stderr, /Cannot run no-such-program/);
  assert.notInclude(stderr, '[object');
});

test('the console shows the state of a socket, a server and a child, and the headers of a reply', async () => {
  const { stdout, stderr } = await script(`${HEAD} await main(async scope => {
    const server = scope.add(await HttpServer.listen({ handler: () => ({ headers: { Soup: 'leek' } }), websocket: true }));
    const socket = scope.add(await connect(server.url + 'feed?token=secret'));
    for (const each of [socket, server, scope.add(spawn(['cat'])), (await fetch(server.url)).headers]) console.log(each);
  });`);
  const shown = (stdout + stderr).replace(/["']/g, '');
  assert.match(shown, /state: open[^]*uri: ws:\S+\/feed,[^]*port: \d+[^]*pid: \d+[^]*soup: leek/);
  assert.notInclude(shown, 'secret');
});

test('a timeout names its event, and an empty tls.ca says that it is empty', async () => {
  const emitter = own(signals(new Gio.SocketClient()));
  await rejects(
    emitter.once('notify::tls', { timeout: 1 }),
    'timeout',
    /1 ms waiting for "notify::tls"/,
  );
  throws(() => new HttpSession({ tls: { ca: '' } }), 'invalid-argument', /tls.ca is empty/);
});

await serve();
