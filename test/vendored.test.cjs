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

  test('of every name has nothing dead', () => {
    const text = texts[ALL];
    expect(text.match(/[A-Za-z]\$\d|[Cc]ompanion(?!\.none)|\bEvd/g)).toBeNull();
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
