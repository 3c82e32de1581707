// Inference from the types of @girs.
import Gio from 'gi://Gio';
import type GLib from 'gi://GLib';
import type GObject from 'gi://GObject';
import type Soup from 'gi://Soup';
import { expectTypeOf } from 'expect-type';
import {
  children,
  connect,
  fromAsync,
  promisify,
  run,
  Scope,
  signals,
  download,
  fetch,
  lines,
  multipart,
} from 'tureen';

declare const file: Gio.File,
  monitor: Gio.FileMonitor,
  child: Gio.Subprocess,
  output: Gio.OutputStream,
  bytes: GLib.Bytes;

expectTypeOf(
  await promisify(file, 'load_contents')({ signal: new Gio.Cancellable() }),
).toEqualTypeOf<[boolean, Uint8Array, string]>();
expectTypeOf(await promisify(file, 'query_info_async')('*', 0, 0)).toEqualTypeOf<Gio.FileInfo>();
expectTypeOf(await promisify(file, 'mount_enclosing_volume')(0, null)).toBeBoolean();
expectTypeOf(
  await promisify(file, 'replace_contents_bytes', 'replace_contents_finish')(bytes, null, false, 0),
).toEqualTypeOf<[boolean, string]>();
expectTypeOf(await promisify(child, 'communicate_utf8')('in')).toEqualTypeOf<
  [boolean, string, string]
>();
expectTypeOf(await promisify(output, 'write_bytes')(bytes, 0)).toBeNumber();
expectTypeOf(
  await promisify(Gio, 'bus_get')(Gio.BusType.SESSION),
).toEqualTypeOf<Gio.DBusConnection>();
await promisify(file, 'copy')(file, 0, 0, {
  progress: (current, total) => expectTypeOf([current, total]).toEqualTypeOf<number[]>(),
});
expectTypeOf(
  await fromAsync(
    (cancellable, done) => file.read_async(0, cancellable, done),
    result => file.read_finish(result),
  ),
).toEqualTypeOf<Gio.FileInputStream>();
// @ts-expect-error -- no such method
promisify(file, 'load_everything');
// @ts-expect-error -- not asynchronous
promisify(file, 'get_path');
// @ts-expect-error -- its finish method has another stem
promisify(file, 'replace_contents_bytes');
// @ts-expect-error -- the wrong argument
await promisify(file, 'query_info')(1, 0, 0);
// @ts-expect-error -- an argument too few
await promisify(file, 'query_info')('*');
// @ts-expect-error -- it reports no progress
await promisify(file, 'read')(0, { progress: () => undefined });

signals(monitor).on('changed', (...args) =>
  expectTypeOf(args).toEqualTypeOf<[Gio.File, Gio.File | null, Gio.FileMonitorEvent]>(),
);
expectTypeOf((await signals(monitor).once('notify::rate-limit'))[0]).toExtend<GObject.ParamSpec>();
signals(new Gio.DBusAuthObserver()).on('allow-mechanism', mechanism => mechanism === 'EXTERNAL');
signals(new Gio.Settings()).on('changed::key', key => expectTypeOf(key).toBeString());
signals<{ 'action-added': (name: string) => void }>(new Gio.SimpleActionGroup()).on(
  'action-added',
  name => expectTypeOf(name).toBeString(),
);
// @ts-expect-error -- no such signal
signals(monitor).on('chagned', () => undefined);
// @ts-expect-error -- no such property
signals(monitor).on('notify::rate', () => undefined);
// @ts-expect-error -- the wrong listener
signals(monitor).on('changed', (path: string) => path);
// @ts-expect-error -- the wrong answer
signals(new Gio.DBusAuthObserver()).on('allow-mechanism', () => 'yes');

expectTypeOf((await connect('ws://host')).native).toEqualTypeOf<Soup.WebsocketConnection>();

declare const loop: GLib.MainLoop;
expectTypeOf([run(new Gio.Application(), ['name']), run(loop)]).toEqualTypeOf<Promise<number>[]>();
// @ts-expect-error -- it cannot be run
void run(new Gio.Cancellable());

await download('http://host', file);
for (const body of [file, file.load_bytes(null)[0], multipart({ file })]) {
  await fetch('http://host', { body });
}
lines(file.read(null));
// @ts-expect-error -- it is no file
await download('http://host', new Gio.Cancellable());

declare const connection: Gio.DBusConnection, replyType: GLib.VariantType<'(i)'>;
expectTypeOf(
  await promisify(connection, 'call')(null, '/', 'a.b', 'C', null, replyType, 0, -1),
).toEqualTypeOf<GLib.Variant<'(i)'>>();
for await (const child of children(file)) {
  expectTypeOf(child).toEqualTypeOf<{ file: Gio.File; info: Gio.FileInfo }>();
}
signals(Gio.NetworkMonitor.get_default()).on('notify::network-metered', () => undefined);
// @ts-expect-error -- the signal of another interface
signals(Gio.NetworkMonitor.get_default()).on('items-changed', () => undefined);
declare const plain: {
  connect(name: string, handler: (...args: unknown[]) => unknown): number;
  disconnect(id: number): void;
};
signals(plain).on('served', (bowls: number) => bowls);

export class Monitor extends Gio.FileMonitor {
  declare $signals: Gio.FileMonitor.SignalSignatures & { served: (bowls: number) => void };

  async listen(): Promise<void> {
    signals(this).on('changed', changed => expectTypeOf(changed).toEqualTypeOf<Gio.File>());
    signals(this).on('served', bowls => expectTypeOf(bowls).toBeNumber());
    expectTypeOf(await signals(this).until('rate-limit', Boolean)).toBeNumber();
    // @ts-expect-error -- no such signal
    signals(this).on('chagned', () => undefined);
  }
}
export class Process extends Gio.Subprocess {
  async finish(): Promise<void> {
    expectTypeOf(await promisify(this, 'wait')()).toBeBoolean();
    // @ts-expect-error -- no such method
    promisify(this, 'linger');
  }
}

export function follow<Kind extends Gio.FileMonitor>(kind: Kind): void {
  signals(kind).on('notify::cancelled', () => undefined);
  // @ts-expect-error -- no such signal
  signals(kind).on('chagned', () => undefined);
}

export class Dialer extends Gio.SocketClient {
  dial = () => promisify(this, 'connect_to_host')('localhost', 80);
  async redial() {
    return await promisify(this, 'connect_to_host')('localhost', 80);
  }
}
expectTypeOf(await new Dialer().dial()).toEqualTypeOf<Gio.SocketConnection>();
expectTypeOf(
  await promisify(file, 'replace_contents')(new Uint8Array(1), null, false, 0),
).toEqualTypeOf<[boolean, string]>();
new Scope().add(monitor.bind_property('rate-limit', monitor, 'rate-limit', 0));

// The Shell's types declare the signals of its own classes in this way.
interface MenuItem extends Omit<Gio.FileMonitor, 'connect'> {
  connect(name: string, callback: () => void): number;
  connect(name: 'activate', callback: (self: MenuItem, time: number) => void): number;
}
declare const item: MenuItem;
signals(item).on('activate', time => expectTypeOf(time).toBeNumber());
