// Reads the modules that `tureen vendor` writes as an extension's reviewer would, and runs them.
const { readFileSync, writeFileSync } = require('node:fs');
const { join } = require('node:path');
const { makeKit } = require('./harness/kit.cjs');
const { root } = require('./harness/programs.cjs');
const { gjs, tureen } = require('./harness/vendoring.cjs');

const kit = makeKit();
afterEach(() => kit.cleanUp());

describe('a vendored module', () => {
  async function vendored(names) {
    const cwd = kit.folder();
    await tureen(cwd, 'vendor', ...names.split(' '), '--out', 'tureen.js');
    return readFileSync(join(cwd, 'tureen.js'), 'utf8');
  }
  const LAYERS =
    'CookieJar|HSTSEnforcer|www-authenticate|TlsFileDatabase|If-None-Match|set_listen_backlog';

  const CHOICES = [
    ['HttpClient Scope', `${LAYERS}|class (Response|Emitter|Waiter)|Websocket|/proc/`],
    ['HttpClient Scope poll withRetry', `${LAYERS}|function (reconnect|withLog)\\(`],
    ['HttpClient Scope lines', `${LAYERS}|Subprocess`],
    ['HttpClient Scope withCache', 'CookieJar|HSTSEnforcer|Websocket'],
    ['HttpClient Scope download', 'CookieJar|class HSTSEnforcer|If-None-Match|WebsocketConnection'],
    [
      'HttpClient Scope ReconnectingWebsocket',
      'new Soup.CookieJar|class Response\\b|If-None-Match|function (poll|reconnect)\\(',
    ],
    [
      'HttpSession Scope',
      'Websocket[CE]|class HSTSEnforcer|SQLite|Emitter|function (poll|withLog)\\(|Gio.DBus|Subprocess',
    ],
    ['dbusProxy Scope', 'Soup|DBusExportedObject|_sync\\(|registerClass'],
  ];
  const ALL = require('../dist/modules/names.json').join(' ');
  const texts = {};
  beforeAll(async () => {
    for (const names of [...CHOICES.map(([each]) => each), ALL]) {
      texts[names] = await vendored(names);
    }
  });
  const manual = page => readFileSync(join(root, 'docs', page), 'utf8');

  describe.each(CHOICES)('of %s', (names, others) => {
    test('has no other feature', () => {
      expect(RegExp(others).exec(texts[names])?.[0]).toBeUndefined();
    });

    test('has no more kilobytes than the manual says', () => {
      const row = RegExp(`^\\| \`${names}\` \\| (\\d+) \\|`, 'm').exec(manual('performance.md'));
      expect(Math.ceil(Buffer.byteLength(texts[names]) / 1000)).toBe(Number(row[1]));
    });
  });

  /** What a reviewer searches for. `, null)` is how a call of GIO's that may block ends. */
  const SOUGHT = RegExp(
    [
      /\.iteration\(|\.acquire\(|System\.gc|\bimports\.\w+|\bimport\(|\.spawnv?\(|\.run\(/,
      /\bGLib\.(file_\w+|mkdir\w*|spawn\w*|access|chmod|unlink|rename|rmdir|usleep)\(|\w_sync\(/,
      /(?<!\bObject)\.(read\w*|write_\w+|skip|close|splice|seek|truncate|move|query_\w+|connect|accept|send|handshake|replace(?!All)\w*|create\w*|delete|enumerate_\w+|next_file|load_\w+|flush|make_\w+)(?<!_async|_source)\((.*, )?null\)/,
    ]
      .map(({ source }) => source)
      .join('|'),
    'g',
  );
  const soughtIn = text => [
    ...new Set(
      [...text.replace(/\/\*[^]*?\*\/|^ *\/\/.*/gm, '').matchAll(SOUGHT)].map(([found]) =>
        found.replace(/^\.|^GLib\.|\(.*/g, ''),
      ),
    ),
  ];
  /** Gives the first cell of each row of the manual's table, under a heading. */
  const rowsUnder = heading =>
    manual('extensions.md')
      .split(/^#+ /m)
      .find(section => section.startsWith(heading))
      .match(/^\| `[^|]*/gm);
  const namedIn = rows => rows.join().match(/(?<=`)[\w.]+(?=(\(\))?`)/g);

  test('of HttpClient has just what three rows tell a reviewer', () => {
    const rows = rowsUnder('In an HttpClient');
    expect(rows.length).toBeLessThanOrEqual(3);
    for (const names of ['HttpClient Scope', 'HttpClient Scope poll withRetry']) {
      expect(soughtIn(texts[names]).sort()).toEqual(namedIn(rows).sort());
    }
  });

  test('of every name has just what the tables tell a reviewer, and nothing dead', async () => {
    const text = texts[ALL];
    const named = namedIn([...rowsUnder('In an HttpClient'), ...rowsUnder('With other names')]);
    const nesting = soughtIn(await vendored('connect --nested-loop'));
    expect(soughtIn(text)).not.toContain('iteration');
    expect(new Set([...soughtIn(text), ...nesting])).toEqual(new Set(named));

    expect(text.match(/[A-Za-z]\$\d|[Cc]ompanion|\bEvd|\/\/ <\/?(node|nested-loop)>/g)).toBeNull();
    expect(text.match(/(finally|else|\)) \{\s*\}/g)).toBeNull();
    expect(text.match(/^const \w+ = \(?\w*\)? => (undefined|null|false);/gm)).toEqual([
      'const ignore = () => undefined;',
    ]);
  });

  test('of every name has no decided test, no identity function and no torn comment', () => {
    const text = texts[ALL];
    expect(text.match(/.*(&& true|\|\| false)\).*|^ *(\w+) = \2;/gm)).toBeNull();
    expect(text.match(/^const \w+ = \(?[\w, ]*\b(\w+)\)? => \1;/gm)).toBeNull();
    expect(text.match(/^ *(\/\/|\/?\*).*\w {2,}\w.*/gm)).toBeNull();
  });

  test('of every name holds nothing of Node, and loads no binary unless told to', async () => {
    expect(
      texts[ALL].match(
        /\bNode\b|node-gtk|node:|require\(|\bprocess\.(?!js)\w|\bBuffer\b|prepend_search_path/g,
      ),
    ).toBeNull();
    expect(await vendored('connect --companion')).toContain('prepend_search_path');
  });

  test('of every name serves a WebSocket, and offers and calls a D-Bus service', async () => {
    const cwd = kit.folder();
    writeFileSync(join(cwd, 'all.js'), texts[ALL]);
    const source = `import { connect, dbusExport, dbusProxy, main, pack, unpack, WebsocketServer } from './all.js';
      const Pot = { name: 'org.example.Pot', methods: { Stir: ['v', 's'] } };
      const place = { name: Pot.name, path: '/' };
      await main(async scope => {
        const server = await WebsocketServer.listen();
        server.on('connection', client => client.send('hello'));
        print(...await (await connect(server.url)).once('message'));

        scope.add(await dbusExport(Pot, { methods: { Stir: times => times + ' times' } }, place));
        const pot = scope.add(await dbusProxy(Pot, place));
        print(await pot.methods.Stir(pack('u', 3)), unpack(pack('s', 'soup')));
      });`;
    const env = { DBUS_SESSION_BUS_ADDRESS: await kit.bus() };
    expect(await gjs(cwd, source, env)).toBe('hello\n3 times soup\n');
  });
});
