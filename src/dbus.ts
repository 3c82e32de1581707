// tureen/dbus

export type { Bus } from './dbus/bus.js';
export { type DBusNames, dbusNames, type DBusNamesOptions } from './dbus/names.js';
export { type DBusObjects, dbusObjects } from './dbus/proxy/objects.js';
export { type DBusProxy, dbusProxy, type DBusProxyOptions } from './dbus/proxy/proxy.js';
export { dbusExport, type DBusExportOptions } from './dbus/service/export.js';
export type { DBusService } from './dbus/service/service.js';
export type { DBusCall, DBusCallOptions, DBusInterface, Implementation } from './dbus/types.js';
export type { Descriptor } from './dbus/values/contents.js';
export type { Packed, VariantContent, VariantLike } from './dbus/values/inference.js';
export { pack } from './dbus/values/pack.js';
export { unpack } from './dbus/values/unpack.js';
