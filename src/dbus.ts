// tureen/dbus

export type { Bus } from './dbus/bus.js';
export { pack, unpack } from './dbus/pack.js';
export { type DBusProxy, dbusProxy, type DBusProxyOptions } from './dbus/proxy.js';
export { dbusExport, type DBusExportOptions, type DBusService } from './dbus/service.js';
export type { DBusCall, DBusInterface, Implementation } from './dbus/types.js';
export type { Packed, VariantContent, VariantLike } from './dbus/values.js';
