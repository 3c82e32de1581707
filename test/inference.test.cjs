// Goes through every asynchronous pair and every signal in the system's GIR files, and has tsc
// compare what Tureen infers with what those files say.
const { mkdirSync, readFileSync, writeFileSync } = require('node:fs');
const { dirname, join } = require('node:path');
const { lineOf, NAMESPACES } = require('../scripts/gir.cjs');
const { readPairs, readTypes } = require('./harness/pairs.cjs');
const { root } = require('./harness/programs.cjs');
const { nodeGtkTypes, typeCheck } = require('./harness/typescript.cjs');

/** Reading GTK's types takes tsc long, so only `npm run test:long` checks those. */
const CHECKED = process.env.TESTS === 'long' ? NAMESPACES : { Gio: '2.0', Soup: '3.0' };
const VERSIONS = { ...CHECKED, GLib: '2.0', GObject: '2.0' };
const isChecked = id => id.split('.')[0] in CHECKED;
const FOR_NODE = CHECKED.Gtk ? 'Gtk-4.0 Soup-3.0' : 'Soup-3.0';
const PLAIN = { gboolean: 'boolean', utf8: 'string', filename: 'string' };
const HELPERS = `
import { promisify, signals, type SignalsOf } from 'tureen';
type Loose<T> = 0 extends 1 & T ? true : [T] extends [never] ? true : T extends readonly (infer Item)[] ? (T extends [] ? false : Loose<Item>) : false;
type Fits<Actual, Expected> = true extends Loose<Actual> ? Actual : [Actual] extends [Expected] ? true : Actual;
declare function fits<Actual, Expected>(verdict: Fits<Actual, Expected>): void;
declare function value<T>(): T;
`;

const types = readTypes();
const pairs = readPairs(types);
const isObject = type =>
  lineOf(types, type).some(({ bases }) => bases.some(id => id.startsWith('GObject.')));
const objects = [...types.values()].filter(type => type.kind === 'interface' || isObject(type));

const girs = Object.fromEntries(
  Object.entries(NAMESPACES).map(([namespace, version]) => {
    const name = `${namespace.toLowerCase()}-${version}`;
    return [
      namespace,
      readFileSync(join(root, 'node_modules/@girs', name, `${name}.d.ts`), 'utf8'),
    ];
  }),
);

const RUNTIMES = {
  gjs: {
    name: 'gjs',
    imports: () => [
      CHECKED.Gtk ? `import '@girs/gtk-4.0';` : '',
      ...Object.entries(VERSIONS).map(
        ([name, version]) => `import type ${name} from 'gi://${name}?version=${version}';`,
      ),
    ],
    gtype: 'GObject.GType',
    knowsBase: ({ kind, name, namespace }, base) =>
      kind === 'interface' ||
      new RegExp(`class ${name}\\b.*\\b${base.name}\\b`).test(girs[namespace]),
    // @girs describes one version, and the system's may be older or newer.
    has(id, member) {
      const [namespace, name] = id.split('.');
      const isThere =
        !name ||
        new RegExp(`^ {4}(abstract )?(class|interface) ${name}\\b`, 'm').test(girs[namespace]);
      return (
        isThere &&
        (!member || new RegExp(`\\b${member.replaceAll('-', '[-_]')}\\b`).test(girs[namespace]))
      );
    },
  },
  node: {
    name: 'node',
    imports: () =>
      Object.entries(VERSIONS).map(
        ([name, version]) =>
          `import type * as ${name} from '${dirname(nodeGtkTypes(FOR_NODE))}/${name}-${version}.js';`,
      ),
    gtype: 'bigint',
    has: () => true,
    knowsBase: () => true,
  },
};

function typeOf(type, runtime) {
  if (type.element) {
    return type.element === 'guint8' ? 'Uint8Array' : `${typeOf(type.element, runtime)}[]`;
  }
  if (type === 'GType') return runtime.gtype;
  if (type === 'GLib.Quark' || type === 'GLib.Pid') return 'number';
  if (types.get(type)?.kind === 'callback') return 'null';
  if (type.includes('.')) return type.split('.')[0] in VERSIONS ? type : 'object';
  return PLAIN[type] ?? 'number';
}

const tupleOf = (list, runtime) =>
  `[${list.map(type => (type === 'GObject.Value' ? 'unknown' : `${typeOf(type, runtime)} | null`)).join(', ')}]`;

function pairLine({ id, owner, name, isStatic, finish, refusedOn, parameters, results }, runtime) {
  const target = `value<${isStatic ? 'typeof ' : ''}${owner}>()`;
  const made = `promisify(${target}, '${name}'${finish ? `, '${finish}'` : ''})`;
  if (refusedOn[runtime.name]) return `// @ts-expect-error -- ${id}\n${made};`;
  const args = parameters.map(
    ({ type }) => `value<${typeOf(type, runtime).replace('object', 'never')}>()`,
  );
  const actual = results.length === 1 ? '[typeof result]' : 'typeof result';
  return `${made}(${args.join(', ')}).then(result => fits<${actual}, ${tupleOf(results, runtime)}>(true));`;
}

function signalLine(owner, { name, parameters }, runtime) {
  // The bindings differ on these, and have no better type for a pointer or a GValue.
  const isOdd = parameters.some(
    ({ type, isOut, isInOut }) =>
      isOut || isInOut || /^(gpointer|GObject.Value|GLib.HashTable|cairo.*)$/.test(type),
  );
  const check = isOdd
    ? ''
    : `fits<typeof args, ${tupleOf(
        parameters.map(({ type }) => type),
        runtime,
      )}>(true);`;
  return `signals(value<${owner.id}>()).on('${name}', (...args) => { ${check} });`;
}

function inheritanceLine(owner, runtime) {
  const names = lineOf(types, owner)
    .slice(1)
    .filter(base => base.kind === 'class' || runtime.knowsBase(owner, base))
    .flatMap(base => base.signals.filter(({ name }) => runtime.has(base.id, name)));
  // node-gtk's type of an interface is no GObject's.
  const ofObject = owner.kind === 'class' ? ['notify'] : ['missing:'];
  const all = [...ofObject, ...names.map(({ name }) => name)].map(name => `'${name}'`).join(' | ');
  return `fits<[Exclude<${all}, keyof SignalsOf<${owner.id}>> | 'missing:'], ['missing:']>(true);`;
}

test('the GIR files have their pairs and signals', () => {
  expect(pairs.length).toBeGreaterThanOrEqual(148);
  expect(objects.flatMap(({ signals }) => signals).length).toBeGreaterThanOrEqual(490);
});

describe.each(Object.entries(RUNTIMES))('on %s', (name, runtime) => {
  const knownPairs = pairs.filter(pair => runtime.has(pair.owner, pair.name));
  const knownObjects = objects.filter(({ id }) => runtime.has(id));
  const signalLinesOf = owner =>
    owner.signals
      .filter(signal => runtime.has(owner.id, signal.name))
      .map(signal => signalLine(owner, signal, runtime));
  const checked = knownObjects.filter(({ id }) => isChecked(id));

  // One run of tsc checks both, since reading the libraries' types takes most of its time.
  test('every pair and signal is typed as its GIR says, also where it is inherited', async () => {
    expect(knownPairs.length).toBeGreaterThanOrEqual(148);
    expect(knownObjects.flatMap(signalLinesOf).length).toBeGreaterThanOrEqual(490);
    const text = [
      ...runtime.imports(),
      HELPERS,
      ...knownPairs.filter(({ id }) => isChecked(id)).map(pair => pairLine(pair, runtime)),
      ...checked.flatMap(signalLinesOf),
      ...checked.map(owner => inheritanceLine(owner, runtime)),
    ].join('\n');
    const file = join(root, 'build/inference', `${name}.ts`);
    mkdirSync(dirname(file), { recursive: true });
    writeFileSync(file, text);
    const output = await typeCheck(`inference-${name}`, name, [file], { namespace: FOR_NODE });
    // Each complaint is shown with the line that it is about.
    const lines = text.split('\n');
    expect(output.replace(/^\S*\.ts\((\d+),\d+\)/gm, (_, line) => `${lines[line - 1]}\n  `)).toBe(
      '',
    );
  }, 300_000);
});
