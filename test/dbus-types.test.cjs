// `tureen dbus-types`, and the XML files that this system's packages ship.
const { mkdirSync, readdirSync, readFileSync, writeFileSync } = require('node:fs');
const { join } = require('node:path');
const { makeKit } = require('./harness/kit.cjs');
const { root, start } = require('./harness/programs.cjs');
const { typeCheck } = require('./harness/typescript.cjs');

const kit = makeKit();
afterEach(() => kit.cleanUp());

const FOLDER = '/usr/share/dbus-1/interfaces';
const FILES = readdirSync(FOLDER)
  .filter(name => name.endsWith('.xml'))
  .map(name => join(FOLDER, name));
const dbusTypes = (args, env) =>
  start([process.execPath, join(root, 'bin/tureen.js'), 'dbus-types', ...args], { env }).done;

const POT = `<node><interface name="org.example.Pot">
  <method name="Stir"><arg type="u"/><arg type="s" direction="out"/></method>
  <method name="Odd"><arg type="ms"/></method>
  <property name="lid-on" type="b" access="readwrite"/>
</interface><interface name="org.other.Pot"><signal name="Boiled"/></interface></node>`;

test('it prints each interface of a file, however the file was saved, with GJS or without', async () => {
  const file = join(kit.folder(), 'a pot.xml');
  for (const [text, env] of [
    [POT],
    [`\ufeff${POT.replaceAll('\n', '\r\n')}`, { PATH: '/nowhere' }],
  ]) {
    writeFileSync(file, text);
    expect(await dbusTypes([file], env)).toMatchObject({
      status: 0,
      stderr: '',
      stdout: `// Left out: methods.Odd[0] must be a D-Bus signature, not "ms"
export const ExamplePot = {
  name: 'org.example.Pot',
  methods: { Stir: ['u', 's'] },
  properties: { 'lid-on': ['b', 'readwrite'] },
} as const;

export const OtherPot = { name: 'org.other.Pot', signals: { Boiled: '' } } as const;
`,
    });
  }
});

test('it asks a running service, and says what is wrong with a source', async () => {
  const env = { DBUS_SYSTEM_BUS_ADDRESS: await kit.bus() };
  const daemon = ['--system', '--name', 'org.freedesktop.DBus', '--path', '/org/freedesktop/DBus'];
  const { stdout } = await dbusTypes([...daemon, '--interface', 'org.freedesktop.DBus'], env);
  expect(stdout).toMatch(/^export const DBus = [^]*RequestName: \['su', 'u'\]/);
  for (const [args, status, message] of [
    [[], 2, 'Give one file'],
    [['--name', 'a.b'], 2, 'Give one file'],
    [['/no/such.xml'], 1, 'No such file'],
    [[join(root, 'package.json')], 1, 'XML'],
    [['--system', '--name', 'a.b', '--path', '/'], 1, 'ServiceUnknown'],
    [[...daemon, '--interface', 'a.b'], 1, 'It has: org.freedesktop.DBus, '],
  ]) {
    expect(await dbusTypes(args, env)).toMatchObject({
      status,
      stdout: '',
      stderr: expect.stringContaining(message),
    });
  }
});

test.each(['gjs', 'node'])(
  "on %s, each of the system's files loads in a service and a proxy",
  async runtime => {
    const source = `import { dbusExport, dbusProxy } from 'tureen/dbus';
    import { main } from 'tureen/gio';
    import { Gio, readFile, write } from '#runtime';
    const fail = () => { throw Object.assign(new Error('Empty'), { remoteName: 'org.example.Empty' }); };
    const each = (members, make) => Object.fromEntries((members ?? []).map(member => [member.name, make(member)]));
    await main(async () => {
      let count = 0;
      for (const file of ${JSON.stringify(FILES)}) {
        const xml = new TextDecoder().decode(readFile(file));
        let node;
        try { node = Gio.DBusNodeInfo.new_for_xml(xml); } catch { continue; }
        for (const info of node.interfaces ?? []) {
          const methods = each(info.methods, () => fail);
          const properties = each(info.properties, ({ flags }) => ({ get: fail, set: flags & 2 ? fail : undefined }));
          const service = await dbusExport(xml, { methods, properties }, { path: '/a', interface: info.name });
          const proxy = await dbusProxy(xml, { name: 'a.b', path: '/a', interface: info.name, autoStart: false });
          if (Object.keys(proxy.methods).length !== Object.keys(methods).length) write(file);
          for (const made of [proxy, service]) made.destroy();
          count++;
        }
      }
      write(String(count));
    });`;
    const { stdout, stderr } = await kit.script(source, {
      runtime,
      env: { DBUS_SESSION_BUS_ADDRESS: await kit.bus() },
    }).done;
    expect(stderr).toBe('');
    expect(Number(stdout)).toBeGreaterThan(50);
  },
);

test("what it prints for the system's files compiles as descriptions", async () => {
  // One file with all the interfaces spares a process for each.
  const file = join(kit.folder(), 'all.xml');
  // GIO's parser reads no file that declares entities.
  const readable = FILES.filter(each => !readFileSync(each, 'utf8').includes('<!ENTITY'));
  const nodes = readable.map(
    each => /<node[^]*<\/node>/.exec(readFileSync(each, 'utf8').replace(/<!--[^]*?-->/g, ''))?.[0],
  );
  writeFileSync(file, `<node>${nodes.join('')}</node>`);
  const { stdout, stderr } = await dbusTypes([file]);
  const names = stdout.match(/(?<=^export const )\S+/gm) ?? [];
  expect([stderr, names.length > 50]).toEqual(['', true]);
  const uses = names.map(name => `await dbusProxy(${name}, { name: 'a.b', path: '/' });\n`);
  const program = join(root, 'build/dbus-types/all.ts');
  mkdirSync(join(program, '..'), { recursive: true });
  writeFileSync(program, `import { dbusProxy } from 'tureen/dbus';\n${stdout}${uses.join('')}`);
  expect(await typeCheck('dbus-types', 'gjs', [program])).toBe('');
});
