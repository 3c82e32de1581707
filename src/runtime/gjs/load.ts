// A static `gi://` import of a missing typelib fails before any code can explain why. A dynamic
// import needs top-level await, after which a script's own MainLoop.run() stalls all promises.

declare const imports: {
  gi: Record<string, unknown> & { versions: Record<string, string | undefined> };
};

export function load(namespace: string, version: string): unknown {
  const { versions } = imports.gi;
  const pinned = versions[namespace];
  versions[namespace] = version;
  try {
    return imports.gi[namespace];
  } catch (error) {
    if (pinned === undefined) Reflect.deleteProperty(versions, namespace);
    else versions[namespace] = pinned;
    throw error;
  }
}
