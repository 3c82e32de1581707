// This module is separate from gi.ts, which imports TureenError, to avoid an import cycle.

interface Binding {
  require(namespace: string): Record<string, unknown>;
  _GIRepository: Record<string, (this: unknown, ...args: unknown[]) => unknown>;
}

/** Whether `domain`, an error enum such as Gio.IOErrorEnum or a quark, has this name. */
export function isDomain(domain: unknown, name: string): boolean {
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- this build is CommonJS
  const gi = require('node-gtk') as Binding;
  const call = (self: unknown, method: string, ...args: unknown[]): unknown =>
    gi._GIRepository[method]?.call(self, ...args);
  const quark = (
    gi.require('GLib') as { quark_from_string(text: string): number }
  ).quark_from_string(name);
  // A node-gtk enum does not know its domain, but the typelib knows the domain's enum.
  const info = call(call(null, 'Repository_get_default'), 'Repository_find_by_error_domain', quark);
  const namespace = info ? gi.require(call(info, 'BaseInfo_get_namespace') as string) : undefined;
  return (
    domain === quark ||
    (!!namespace && domain === namespace[call(info, 'BaseInfo_get_name') as string])
  );
}
