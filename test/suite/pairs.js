// Runs every asynchronous pair of the system's GIR files that needs neither a display nor a device.
import { promisify } from 'tureen/gio';
import { folder } from '../harness/sites.js';
import {
  allowLog,
  assert,
  collect,
  Gio,
  GLib,
  GObject,
  hasCompanion,
  load,
  peer,
  runtime,
  serve,
  test,
  throws,
} from '../harness/spec.js';

const libraries = {
  Gio,
  Soup: load('Soup', '3.0'),
  Gdk: load('Gdk', '4.0'),
  GdkPixbuf: load('GdkPixbuf', '2.0'),
};
const { Gdk, GdkPixbuf, Soup } = libraries;

const NEEDS_MORE = /^(Gtk|Gdk\.(Clipboard|Drop)|Gio\.(Drive|Mount|Volume))\./;
/** These are called all the same, and must come back with an error. */
const FAILS = new RegExp(
  [
    'mount',
    'AppInfo.(get|launch)_default',
    'lookup_(records|service)',
    'connect_to_service',
    'Permission',
    'Dtls.*handshake',
    'Proxy.connect',
    'TlsConnection.handshake',
  ].join('|'),
);
/** It depends on the machine. A newer GTK has its serializers only once it has a display. */
const MAY_FAIL = /trash|lookup_by_address|default_handler|Gdk.content_/;
const BUS = ['org.freedesktop.DBus', '/org/freedesktop/DBus', 'org.freedesktop.DBus'];
/** Too long to be sent, so no name server is asked. */
const NO_NAME = `${'a'.repeat(70)}.invalid`;

const spelt = name =>
  runtime === 'node' ? name.replace(/_(.)/g, (_, letter) => letter.toUpperCase()) : name;
const encode = text => new TextEncoder().encode(text);
const input = (text = 'soup\nof the day') =>
  Gio.MemoryInputStream.new_from_bytes(GLib.Bytes.new(encode(text)));
const output = () => Gio.MemoryOutputStream.new_resizable();
const duplex = () => Gio.SimpleIOStream.new(input(), output());

/** By type, and then by pair, what makes a target. By pair, what makes the arguments that are not plain. */
function fixtures({ path, bus, port, tls, http, issuer }) {
  let count = 0;
  const absent = () => Gio.File.new_for_path(`${path}/${count++}`);
  function file(contents = encode('soup')) {
    const made = absent();
    made.replace_contents(contents, null, false, 0, null);
    return made;
  }
  const address = (to = port) => Gio.InetSocketAddress.new_from_string('127.0.0.1', to);
  const onBus = () => Gio.DBusConnection.new_for_address_sync(bus, 1 | 8, null, null);
  const busStream = () => Gio.dbus_address_get_stream_sync(bus, null)[0];
  const socket = (family = Gio.SocketFamily.IPV4, type = Gio.SocketType.STREAM) =>
    Gio.Socket.new(family, type, 0);
  const kept = [];
  function listener(at = address(0)) {
    const made = new Gio.SocketListener();
    const [, bound] = made.add_address(at, Gio.SocketType.STREAM, 0, null);
    kept.push(new Gio.SocketClient().connect(bound, null));
    return made;
  }
  function unixConnection() {
    const [connection] = listener(Gio.UnixSocketAddress.new(absent().get_path())).accept(null);
    kept.at(-1).send_credentials(null);
    return connection;
  }
  function datagrams() {
    const made = socket(Gio.SocketFamily.IPV4, Gio.SocketType.DATAGRAM);
    made.connect(address(), null);
    // glib-networking 2.90 logs a critical whenever one is made.
    const muted = GLib.log_set_handler('GLib-GObject', GLib.LogLevelFlags.LEVEL_CRITICAL, () => {});
    const connection = Gio.DtlsClientConnection.new(made, address());
    GLib.log_remove_handler('GLib-GObject', muted);
    return connection;
  }
  const pixbuf = () => GdkPixbuf.Pixbuf.new(GdkPixbuf.Colorspace.RGB, false, 8, 1, 1);
  function image() {
    const made = absent();
    pixbuf().savev(made.get_path(), 'png', [], []);
    return made;
  }
  const certificate = () => Gio.TlsCertificate.new_from_pem(tls.server.certificate, -1);
  const authority = () => Gio.TlsCertificate.new_from_pem(tls.ca, -1);
  const message = () => Soup.Message.new('GET', http);
  function parts() {
    const reply = message();
    reply.get_response_headers().replace('Content-Type', 'multipart/mixed; boundary=b');
    return Soup.MultipartInputStream.new(reply, input('--b\r\nA: b\r\n\r\nsoup\r\n--b--\r\n'));
  }
  function text() {
    const value = new GObject.Value();
    // node-gtk frees one that it has made with the wrong allocator, before GLib 2.76.
    globalThis.neverCollected = value;
    value.init(GObject.type_from_name('gchararray'));
    value.set_string('soup');
    return value;
  }
  const TEXT = 'text/plain;charset=utf-8';
  const resolving = () => [NO_NAME];

  const targets = {
    'Gio.AppInfo': () => Gio.AppInfo.create_from_commandline('true', null, 0),
    'Gio.AsyncInitable': () => new Gio.DBusConnection({ address: bus, flags: 1 }),
    'Gio.BufferedInputStream': () => Gio.BufferedInputStream.new(input()),
    'Gio.DBusConnection': onBus,
    'Gio.DBusProxy': () => Gio.DBusProxy.new_sync(onBus(), 0, null, ...BUS, null),
    'Gio.DataInputStream': () => Gio.DataInputStream.new(input()),
    'Gio.DtlsConnection': datagrams,
    'Gio.File': file,
    'Gio.File.create_async': absent,
    'Gio.File.create_readwrite_async': absent,
    'Gio.File.make_directory_async': absent,
    'Gio.File.make_symbolic_link_async': absent,
    'Gio.File.enumerate_children_async': () => Gio.File.new_for_path(path),
    'Gio.FileEnumerator': () => Gio.File.new_for_path(path).enumerate_children('*', 0, null),
    'Gio.FileIOStream': () => file().open_readwrite(null),
    'Gio.FileInputStream': () => file().read(null),
    'Gio.FileOutputStream': () => file().append_to(0, null),
    'Gio.IOStream': duplex,
    'Gio.InputStream': input,
    'Gio.LoadableIcon': () => Gio.FileIcon.new(file()),
    'Gio.NetworkMonitor': () => Gio.NetworkMonitor.get_default(),
    'Gio.OutputStream': output,
    'Gio.Permission': () => Gio.SimplePermission.new(true),
    'Gio.Proxy': () => Gio.Proxy.get_default_for_protocol('socks5'),
    'Gio.ProxyResolver': () => Gio.SimpleProxyResolver.new(null, null),
    'Gio.Resolver': () => Gio.Resolver.get_default(),
    'Gio.SocketAddressEnumerator': () => address().enumerate(),
    'Gio.SocketClient': () => new Gio.SocketClient(),
    'Gio.SocketConnection': () => socket().connection_factory_create_connection(),
    'Gio.SocketListener': listener,
    'Gio.Subprocess': () => Gio.Subprocess.new(['true'], 0),
    'Gio.TlsConnection': () =>
      Gio.TlsClientConnection.new(new Gio.SocketClient().connect(address(), null), null),
    'Gio.TlsDatabase': () => Gio.TlsFileDatabase.new(file(encode(tls.ca)).get_path()),
    'Gio.TlsInteraction': () => new Gio.TlsInteraction(),
    'Gio.UnixConnection': unixConnection,
    'Soup.MultipartInputStream': parts,
    'Soup.Session': () => new Soup.Session(),
    'Gdk.ContentProvider': () =>
      Gdk.ContentProvider.new_for_bytes(TEXT, GLib.Bytes.new(encode('soup'))),
    'GdkPixbuf.Pixbuf': pixbuf,
  };
  const byType = {
    'utf8': () => 'standard::name',
    'filename': () => 'target',
    'gboolean': () => false,
    'gsize': () => 4,
    'gssize': () => -1,
    'guint16': () => port,
    'Gio.File': absent,
    'Gio.FileInfo': () => new Gio.FileInfo(),
    'Gio.IOStream': duplex,
    'Gio.InetAddress': () => Gio.InetAddress.new_from_string('127.0.0.1'),
    'Gio.InputStream': () => image().read(null),
    'Gio.OutputStream': output,
    'Gio.SocketAddress': address,
    'Gio.SocketConnectable': address,
    'Gio.TlsCertificate': certificate,
    'Gio.TlsConnection': targets['Gio.TlsConnection'],
    'Gio.TlsPassword': () => Gio.TlsPassword.new(0, 'soup'),
    'GLib.Bytes': () => encode('soup'),
    'Soup.Message': message,
  };
  const args = {
    'Gio.bus_get': () => [Gio.BusType.SESSION],
    'Gio.dbus_address_get_stream': () => [bus],
    'Gio.AppInfo.get_default_for_uri_scheme_async': () => ['tureen-none'],
    'Gio.AppInfo.launch_default_for_uri_async': () => ['tureen-none:a', null],
    'Gio.DBusConnection.new': () => [busStream(), null, 1, null],
    'Gio.DBusConnection.new_for_address': () => [bus, 1, null],
    'Gio.DBusConnection.call': () => [...BUS, 'GetId', null, null, 0, -1],
    'Gio.DBusConnection.call_with_unix_fd_list': () => [...BUS, 'GetId', null, null, 0, -1, null],
    'Gio.DBusConnection.send_message_with_reply': () => [
      Gio.DBusMessage.new_method_call(...BUS, 'GetId'),
      0,
      -1,
    ],
    'Gio.DBusObjectManagerClient.new': () => [onBus(), 1, 'test.Nobody', '/', null],
    'Gio.DBusObjectManagerClient.new_for_bus': () => [
      Gio.BusType.SESSION,
      1,
      'test.Nobody',
      '/',
      null,
    ],
    'Gio.DBusProxy.new': () => [onBus(), 0, null, ...BUS],
    'Gio.DBusProxy.new_for_bus': () => [Gio.BusType.SESSION, 0, null, ...BUS],
    'Gio.DBusProxy.call': () => ['GetId', null, 0, -1],
    'Gio.DBusProxy.call_with_unix_fd_list': () => ['GetId', null, 0, -1, null],
    'Gio.FileEnumerator.next_files_async': () => [5, 0],
    'Gio.Proxy.connect_async': () => [
      duplex(),
      Gio.ProxyAddress.new(address().get_address(), port, 'socks5', 'a', 1, null, null),
    ],
    'Gio.ProxyResolver.lookup_async': () => [http],
    'Gio.Resolver.lookup_by_name_async': () => ['localhost'],
    'Gio.Resolver.lookup_by_name_with_flags_async': () => ['localhost', 0],
    'Gio.Resolver.lookup_records_async': () => [...resolving(), Gio.ResolverRecordType.TXT],
    'Gio.Resolver.lookup_service_async': () => ['a', 'tcp', ...resolving()],
    'Gio.SocketClient.connect_to_host_async': () => ['127.0.0.1', port],
    'Gio.SocketClient.connect_to_service_async': () => [...resolving(), 'a'],
    'Gio.SocketClient.connect_to_uri_async': () => [http, port],
    // GLib 2.74 logs a critical when either finds nothing.
    'Gio.TlsDatabase.lookup_certificate_for_handle_async': database => [
      database.create_certificate_handle(authority()),
      null,
      0,
    ],
    'Gio.TlsDatabase.lookup_certificates_issued_by_async': () => [Uint8Array.from(issuer), null, 0],
    'Gio.TlsDatabase.verify_chain_async': () => [certificate(), '1.3.6.1.5.5.7.3.1', null, null, 0],
    'Soup.Session.websocket_connect_async': () => [message(), null, null, 0],
    'Gdk.content_deserialize_async': () => [input(), TEXT, GObject.type_from_name('gchararray'), 0],
    'Gdk.content_serialize_async': () => [output(), TEXT, text(), 0],
    'Gdk.ContentProvider.write_mime_type_async': () => [TEXT, output(), 0],
    'GdkPixbuf.Pixbuf.get_file_info_async': () => [image().get_path()],
    'GdkPixbuf.Pixbuf.new_from_stream_at_scale_async': () => [image().read(null), 2, 2, false],
    'GdkPixbuf.Pixbuf.save_to_streamv_async': () => [output(), 'png', [], []],
  };
  function valueOf({ type, isNullable }) {
    if (isNullable) return null;
    // What is left is a number, an enum or flags.
    return type.element ? encode('soup') : (byType[type]?.() ?? 0);
  }
  return {
    targetOf: ({ id, owner, isStatic }) =>
      isStatic
        ? owner.split('.').reduce((parent, name) => parent[name], libraries)
        : (targets[id] ?? targets[owner])(),
    argumentsOf: ({ id, parameters }, target) => args[id]?.(target) ?? parameters.map(valueOf),
  };
}

/** Whether a result is of the kind that its GIR type is promised to be. */
function isA(type, value) {
  if (value === null) return true;
  if (type.element) {
    return type.element === 'guint8' ? value instanceof Uint8Array : Array.isArray(value);
  }
  if (type === 'GObject.Value') return value === 'soup\nof the day';
  const kind = { gboolean: 'boolean', utf8: 'string', filename: 'string' }[type];
  return typeof value === (kind ?? (/^g|(Flags|Result)$/.test(type) ? 'number' : 'object'));
}

test('each one comes back, with a result of its types or a coded error, or is refused', async () => {
  const { path } = await folder();
  const { pairs, gtk, ...world } = await peer(async kit => {
    const { wss, port, url } = await kit.wsServer();
    wss.options.server.on('request', (_, response) => response.end('soup'));
    // The fourth field of the certificate's DER, inside two sequences.
    const { raw } = new (kit.load('node:crypto').X509Certificate)(kit.certificates().ca);
    const after = at => at + 2 + raw[at + 1];
    const start = after(after(after(8)));
    const all = kit.load('./pairs.cjs').readPairs();
    return {
      pairs: all,
      gtk: String(kit.load('node:child_process').execSync('pkg-config --modversion gtk4')),
      issuer: [...raw.subarray(start, after(start))],
      port,
      http: url.replace('ws', 'http'),
      bus: await kit.bus(),
      tls: kit.certificates(),
    };
  });
  GLib.setenv('DBUS_SESSION_BUS_ADDRESS', world.bus, true);
  for (const name of ['TMPDIR', 'XDG_DATA_HOME', 'XDG_CONFIG_HOME', 'XDG_CONFIG_DIRS']) {
    GLib.setenv(name, path, true);
  }
  const shared = Gio.bus_get_sync(Gio.BusType.SESSION, null);
  shared.set_exit_on_close(false);
  const { targetOf, argumentsOf } = fixtures({ path, ...world });
  const lacksClosures =
    runtime === 'node' && !hasCompanion && GLib.check_version(2, 82, 0) === null;

  // In this GTK, the first use of a serializer asserts that there is a display.
  const needsDisplay = id => gtk.startsWith('4.18.') && id.startsWith('Gdk.content_');
  const runnable = pairs.filter(({ id }) => !NEEDS_MORE.test(id) && !needsDisplay(id));
  // A newer image loader says so inside a container.
  allowLog('Glycin running without sandbox');
  const wrong = [];
  for (const pair of runnable) {
    const { id, name, finish, refusedOn, results } = pair;
    const target = targetOf(pair);
    const make = () => promisify(target, spelt(name), finish && spelt(finish));
    if (refusedOn[runtime]) {
      throws(make, 'invalid-argument');
      continue;
    }
    try {
      const result = await make()(...argumentsOf(pair, target), { timeout: 20_000 });
      const values = results.length === 1 ? [result] : result;
      const isRight =
        values.length === results.length &&
        results.every((type, index) => isA(type, values[index]));
      if (!isRight || FAILS.test(id)) wrong.push(`${id} gave ${result}`);
    } catch (error) {
      const isForeseen = error.cause
        ? FAILS.test(id) || MAY_FAIL.test(id)
        : lacksClosures && /copy|move/.test(id) && error.code === 'unsupported';
      if (!isForeseen) wrong.push(`${id}: ${error}`);
    }
  }
  await collect();
  assert.equal(wrong.join('\n'), '');
  assert.isAbove(runnable.length, 120);
  assert.isFalse(shared.is_closed());
});

await serve();
