// What `npm run bench:dbus` times. The value is an object manager's: 200 objects of 12 properties.
import { dbusExport, dbusProxy, pack, unpack } from 'tureen/dbus';
import { main, sleep } from 'tureen/gio';
import { gc, Gio, GLib, runtime, write } from '#runtime';

const TYPE = 'a{oa{sa{sv}}}';
const XML = `<node><interface name="org.example.Bench">
  <method name="Get"><arg type="${TYPE}" direction="out"/></method>
  <method name="Put"><arg type="${TYPE}"/></method></interface></node>`;
const AT = { name: 'org.example.Bench', path: '/' };

const KINDS = [
  index => pack('s', `Device number ${index}`),
  index => pack('u', index),
  index => pack('b', index % 2 === 0),
  index => pack('as', [`0000110${index % 10}-0000-1000-8000-00805f9b34fb`, 'input']),
];
const objectAt = index => ({
  'org.example.Device': Object.fromEntries(
    Array.from({ length: 12 }, (_, at) => [`Property${at}`, KINDS[at % 4](index)]),
  ),
});
const value = Object.fromEntries(
  Array.from({ length: 200 }, (_, index) => [`/org/example/device${index}`, objectAt(index)]),
);
const variant = pack(TYPE, value);

/** node-gtk has no `recursiveUnpack`. */
function walk(each) {
  const type = each.get_type_string();
  if (type === 's' || type === 'o') return each.get_string()[0];
  if (type === 'u') return each.get_uint32();
  if (type === 'b') return each.get_boolean();
  const items = Array.from({ length: Number(each.n_children()) }, (_, index) =>
    walk(each.get_child_value(index)),
  );
  if (type === 'v') return items[0];
  return type.startsWith('a{') ? Object.fromEntries(items) : items;
}

async function compare(title, ...ways) {
  const times = ways.map(() => []);
  for (let round = 0; round < 21; round++) {
    for (const [index, way] of ways.entries()) {
      const began = Number(GLib.get_monotonic_time());
      await way();
      times[index].push((Number(GLib.get_monotonic_time()) - began) / 1000);
      // GJS 1.74 drops callbacks during a collection that it has started itself.
      if (runtime === 'gjs') gc();
      await sleep(5);
    }
  }
  const [hand, ours] = times.map(all => all.sort((a, b) => a - b)[10]);
  write(
    `| ${[title, runtime, ...[hand, ours, hand / ours].map(each => each.toFixed(1))].join(' | ')} |`,
  );
}

/** The service does as little as it can, so that the client's work shows. */
async function serve() {
  const reply = GLib.Variant.new_tuple([variant]);
  const implementation = {
    GetAsync: (_, invocation) => invocation.return_value(reply),
  };
  const exported = Gio.DBusExportedObject.wrapJSObject(XML, implementation);
  exported.export(Gio.DBus.session, AT.path);
  await dbusExport({ name: 'org.example.Name' }, {}, AT);
  write('ready');
  await sleep(600_000);
  exported.unexport();
}

async function measure() {
  await compare(
    'unpack',
    () => (runtime === 'gjs' ? variant.recursiveUnpack() : walk(variant)),
    () => unpack(variant),
  );
  if (runtime !== 'gjs') return;
  const proxy = await dbusProxy(XML, AT);
  const wrapper = new (Gio.DBusProxy.makeProxyWrapper(XML))(Gio.DBus.session, AT.name, AT.path);
  const plain = objects =>
    Object.values(objects).map(each =>
      Object.values(each).map(properties =>
        Object.values(properties).map(one => one.recursiveUnpack()),
      ),
    );
  await compare(
    'Receiving',
    async () => plain((await wrapper.GetAsync())[0]),
    () => proxy.methods.Get(),
  );
  // The bus itself refuses these calls, so that no service's work is counted.
  const nobody = { ...AT, name: 'org.example.Nobody' };
  const [theirs, ours] = [
    new (Gio.DBusProxy.makeProxyWrapper(XML))(Gio.DBus.session, nobody.name, AT.path),
    await dbusProxy(XML, nobody),
  ];
  await compare(
    'Sending',
    () => theirs.PutAsync(value).catch(() => {}),
    () => ours.methods.Put(value).catch(() => {}),
  );
}

await main(GLib.getenv('ROLE') === 'service' ? serve : measure);
