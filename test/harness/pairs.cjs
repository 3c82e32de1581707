// The asynchronous pairs in the system's GIR files.

/** Parsing the files takes seconds, so the set-up has stored what `gir.cjs` reads from them. */
const readTypes = () => new Map(require('../../build/gir-types.json'));

/** C would use their arrays after the binding has freed them. docs/gio.md says so. */
const REFUSED = [
  'Gio.InputStream.read_async',
  'Gio.InputStream.read_all_async',
  'Gio.OutputStream.writev_async',
  'Gio.OutputStream.writev_all_async',
  'Gio.AsyncInitable.newv_async',
];
const REFUSED_ON_NODE = [...REFUSED, 'Gio.TlsDatabase.lookup_certificates_issued_by_async'];
const OTHER_STEMS = {
  newv_async: 'new_finish',
  replace_contents_bytes_async: 'replace_contents_finish',
  new_from_stream_at_scale_async: 'new_from_stream_finish',
  save_to_streamv_async: 'save_to_stream_finish',
};
/** They take a callback, but start nothing. */
const NO_PAIRS = /^Gio\.(Task\.|SimpleAsyncResult\.|simple_async_)/;
const PLUMBING = ['gpointer', 'GLib.DestroyNotify'];

function pairsOf(owner) {
  return owner.functions.flatMap(({ name, isStatic, parameters }) => {
    const id = `${owner.id}.${name}`;
    const isAsync =
      parameters.some(({ type }) => type === 'Gio.AsyncReadyCallback') ||
      (/_async$/.test(name) && parameters.at(-1)?.type === 'GObject.Closure');
    if (!isAsync || NO_PAIRS.test(id)) return [];
    const finish = OTHER_STEMS[name] ?? `${name.replace(/_async$/, '')}_finish`;
    const end = owner.functions.find(each => each.name === finish);
    const before = parameters.slice(
      0,
      parameters.findIndex(({ type }) => type === 'Gio.Cancellable'),
    );
    return {
      id,
      owner: owner.id,
      name,
      isStatic,
      finish: OTHER_STEMS[name],
      refusedOn: { gjs: REFUSED.includes(id), node: REFUSED_ON_NODE.includes(id) },
      parameters: before.filter(({ type, isOut }) => !isOut && !PLUMBING.includes(type)),
      results: [
        end.returns,
        ...end.parameters.filter(({ isOut }) => isOut).map(({ type }) => type),
      ].filter(type => type !== 'none'),
    };
  });
}

exports.readPairs = (types = readTypes()) => [...types.values()].flatMap(pairsOf);
exports.readTypes = readTypes;
