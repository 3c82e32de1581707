const { writeFileSync } = require('node:fs');
const { join } = require('node:path');
const { makeKit } = require('./harness/kit.cjs');
const { root, start } = require('./harness/programs.cjs');

const kit = makeKit();
afterEach(() => kit.cleanUp());

test('a vendored module offers and calls a D-Bus service', async () => {
  const cwd = kit.folder();
  const names = ['dbusExport', 'dbusProxy', 'pack', 'unpack', 'main'];
  const vendor = [process.execPath, join(root, 'bin/tureen.js'), 'vendor', ...names];
  await start([...vendor, '--out', 'tureen.js'], { cwd }).done;
  writeFileSync(
    join(cwd, 'main.js'),
    `import { ${names} } from './tureen.js';
    const Pot = { name: 'org.example.Pot', methods: { Stir: ['v', 's'] } };
    const place = { name: Pot.name, path: '/' };
    await main(async scope => {
      scope.add(await dbusExport(Pot, { methods: { Stir: times => times + ' times' } }, place));
      const pot = scope.add(await dbusProxy(Pot, place));
      print(await pot.methods.Stir(pack('u', 3)), unpack(pack('s', 'soup')));
    });`,
  );
  const env = { DBUS_SESSION_BUS_ADDRESS: await kit.bus() };
  expect(await start(['gjs', '-m', 'main.js'], { cwd, env }).done).toMatchObject({
    status: 0,
    stdout: '3 times soup\n',
    stderr: '',
  });
});
