// Inference from the types that `node-gtk generate-types` makes.
import { expectTypeOf } from 'expect-type';
import gi from 'node-gtk';
import {
  children,
  connect,
  download,
  fetch,
  fromAsync,
  HttpSession,
  lines,
  multipart,
  promisify,
  run,
  Scope,
  signals,
} from 'tureen';

const Gio = gi.require('Gio', '2.0');
const bytes = gi.require('GLib', '2.0').Bytes.new([1]);
const file = Gio.File.newForPath('file');
const monitor = file.monitor(0, null);

expectTypeOf(
  await promisify(file, 'loadContents')({ signal: new Gio.Cancellable() }),
).toEqualTypeOf<[boolean, Uint8Array, string | null]>();
expectTypeOf(
  await promisify(file, 'load_contents')({ signal: AbortSignal.timeout(1) }),
).toEqualTypeOf<[boolean, Uint8Array, string | null]>();
expectTypeOf(await promisify(file, 'queryInfoAsync')('*', 0, 0)).toEqualTypeOf<
  InstanceType<typeof Gio.FileInfo>
>();
expectTypeOf(await promisify(file, 'mountEnclosingVolume')(0, null)).toBeBoolean();
expectTypeOf(
  await promisify(file, 'replaceContentsBytes', 'replaceContentsFinish')(bytes, null, false, 0),
).toEqualTypeOf<[boolean, string | null]>();
expectTypeOf(await promisify(new Gio.MemoryOutputStream(), 'writeBytes')(bytes, 0)).toBeNumber();
await promisify(file, 'copy')(file, 0, 0, {
  progress: (current, total) => expectTypeOf([current, total]).toEqualTypeOf<number[]>(),
});
expectTypeOf(
  await fromAsync(
    (cancellable, done) => file.readAsync(0, cancellable, done),
    result => file.readFinish(result),
  ),
).toEqualTypeOf<InstanceType<typeof Gio.FileInputStream>>();
// @ts-expect-error -- no such method
promisify(file, 'loadEverything');
// @ts-expect-error -- not asynchronous
promisify(file, 'getPath');
// @ts-expect-error -- the wrong argument
await promisify(file, 'queryInfo')(1, 0, 0);

signals(monitor).on('changed', (changed, other) =>
  expectTypeOf([changed, other]).toEqualTypeOf<(typeof file | null)[]>(),
);
signals(monitor).on('notify::rate-limit', () => undefined);
signals(new Gio.DBusAuthObserver()).on('allow-mechanism', mechanism => mechanism === 'EXTERNAL');
// @ts-expect-error -- no such signal
signals(monitor).on('chagned', () => undefined);
// @ts-expect-error -- no such property
signals(monitor).on('notify::rate', () => undefined);
// @ts-expect-error -- the wrong listener
signals(monitor).on('changed', (path: string) => path);
// @ts-expect-error -- the wrong answer
signals(new Gio.DBusAuthObserver()).on('allow-mechanism', () => 'yes');

const { native } = await connect('ws://host');
expectTypeOf(native.getIoStream().isClosed()).toBeBoolean();
// @ts-expect-error -- GJS's spelling
native.get_state();

const loop = gi.require('GLib', '2.0').MainLoop.new(null, false);
expectTypeOf([run(new Gio.Application(), ['name']), run(loop)]).toEqualTypeOf<Promise<number>[]>();
// @ts-expect-error -- it cannot be run
void run(new Gio.Cancellable());

await download('http://host', file);
for (const body of [file, bytes, multipart({ file })]) await fetch('http://host', { body });
lines(file.read(null));
// @ts-expect-error -- it is no file
await download('http://host', monitor);

for await (const { file: each, info } of children(file)) {
  expectTypeOf([each.getPath(), info.getName()]).toExtend<(string | null)[]>();
}
await promisify(new Gio.MemoryOutputStream(), 'writeBytes')(new Uint8Array(1), 0);
// @ts-expect-error -- the signal of another interface
signals(Gio.NetworkMonitor.getDefault()).on('items-changed', () => undefined);

export class Monitor extends Gio.FileMonitor {
  listen(): void {
    signals(this).on('changed', changed => expectTypeOf(changed).toEqualTypeOf<typeof file>());
    // @ts-expect-error -- no such signal
    signals(this).on('chagned', () => undefined);
  }
}
export class Process extends Gio.Subprocess {
  finish(): Promise<boolean> {
    return promisify(this, 'wait')();
  }
}

// What Tureen gives has the types that node-gtk has generated, and none of GJS's globals come along.
const Soup = gi.require('Soup', '3.0');
new HttpSession().native.addFeature(Soup.Logger.new(Soup.LoggerLogLevel.HEADERS));
for await (const child of children('.')) expectTypeOf(child.file).toEqualTypeOf<typeof file>();
file.read(new Scope().cancellable);
// @ts-expect-error -- only GJS has it
print('soup');
