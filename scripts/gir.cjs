// Reads the classes, asynchronous pairs and signals of GIR files.
const { readFileSync } = require('node:fs');
const { DOMParser } = require('@xmldom/xmldom');

/** Those whose signals have types in types/, and whose pairs and signals the tests go through. */
const NAMESPACES = { Gio: '2.0', Soup: '3.0', Gtk: '4.0', Gdk: '4.0', GdkPixbuf: '2.0' };
const FOLDER = process.env.GIR_FOLDER ?? '/usr/share/gir-1.0';
const KINDS = [
  'class',
  'interface',
  'record',
  'union',
  'enumeration',
  'bitfield',
  'callback',
  'alias',
];

const childrenOf = (element, ...tags) =>
  Array.from(element?.childNodes ?? []).filter(({ tagName }) => tags.includes(tagName));
const isUsable = element =>
  element.getAttribute('introspectable') !== '0' && !element.hasAttribute('moved-to');

const fileOf = (namespace, version) => `${FOLDER}/${namespace}-${version}.gir`;

function readNamespace(namespace, version) {
  const text = readFileSync(fileOf(namespace, version), 'utf8').replace(
    /<doc[ >][^]*?<\/doc>/g,
    '',
  );
  const [root] = childrenOf(
    new DOMParser().parseFromString(text, 'text/xml').documentElement,
    'namespace',
  );
  const qualified = name =>
    /^[A-Z][^.]*$/.test(name) && name !== 'GType' ? `${namespace}.${name}` : name;

  /** A name, or `{ element }` for an array or a list. */
  function typeIn(parent) {
    const [node] = childrenOf(parent, 'type', 'array');
    const name = node?.getAttribute('name') ?? '';
    const isList = node?.tagName === 'array' || /^GLib\.S?List$/.test(name);
    return isList ? { element: typeIn(node) } : qualified(name);
  }

  function callable(element) {
    const [returned] = childrenOf(element, 'return-value');
    const all = childrenOf(childrenOf(element, 'parameters')[0], 'parameter');
    const lengths = [returned, ...all].map(each =>
      childrenOf(each, 'array')[0]?.getAttribute('length'),
    );
    return {
      name: element.getAttribute('shadows') ?? element.getAttribute('name'),
      version: element.getAttribute('version') ?? '0',
      isStatic: element.tagName !== 'method',
      returns: typeIn(returned),
      parameters: all
        .filter((_, index) => !lengths.includes(String(index)))
        .map(each => ({
          type: typeIn(each),
          isOut: each.getAttribute('direction') === 'out',
          isInOut: each.getAttribute('direction') === 'inout',
          isNullable: each.getAttribute('nullable') === '1',
        })),
    };
  }

  const describe = element => ({
    namespace,
    name: element === root ? null : element.getAttribute('name'),
    id: element === root ? namespace : `${namespace}.${element.getAttribute('name')}`,
    kind: element.tagName,
    version: element.getAttribute('version') ?? '0',
    bases: [
      element.getAttribute('parent'),
      ...childrenOf(element, 'implements', 'prerequisite').map(each => each.getAttribute('name')),
    ]
      .filter(Boolean)
      .map(qualified),
    functions: childrenOf(element, 'method', 'function', 'constructor')
      .filter(each => isUsable(each) && !each.hasAttribute('shadowed-by'))
      .map(callable),
    signals: childrenOf(element, 'glib:signal').filter(isUsable).map(callable),
    properties: childrenOf(element, 'property').map(each => each.getAttribute('name')),
  });
  return [root, ...childrenOf(root, ...KINDS)].filter(isUsable).map(describe);
}

/** Every type of the namespaces by its qualified name, and each namespace by its own. */
exports.readTypes = () =>
  new Map(
    Object.entries(NAMESPACES)
      .flatMap(pair => readNamespace(...pair))
      .map(type => [type.id, type]),
  );

/** The classes and interfaces that `type` is, itself first. */
exports.lineOf = function lineOf(types, type) {
  const bases = type.bases.map(id => types.get(id)).filter(Boolean);
  return [...new Set([type, ...bases.flatMap(base => lineOf(types, base))])];
};

exports.camelCase = name => name.replace(/[-_](.)/g, (_, letter) => letter.toUpperCase());
exports.compareVersions = (a, b) => a.localeCompare(b, 'en', { numeric: true });
exports.NAMESPACES = NAMESPACES;
exports.FILES = Object.entries(NAMESPACES).map(pair => fileOf(...pair));
