// The types of the signals that @girs and node-gtk leave out: those of interfaces, and on Node
// those that a class inherits.
//
// A program may have the types of only some namespaces, and node-gtk has no name for an interface.
// So an object is recognised by a few methods that no other type has together.
import { camelCase, compareVersions, lineOf, NAMESPACES, readTypes } from './gir.cjs';

const types = readTypes();
const objects = [...types.values()].filter(({ kind }) => kind === 'class' || kind === 'interface');
const methodsOf = type => type.functions.filter(({ isStatic }) => !isStatic);
const propertiesOf = type => type.properties.map(name => name.replaceAll('-', '_'));
const allMethodsOf = type => lineOf(types, type).flatMap(methodsOf);
const namesByType = new Map(
  objects.map(type => [
    type,
    new Set([
      ...allMethodsOf(type).map(({ name }) => name),
      ...lineOf(types, type).flatMap(propertiesOf),
    ]),
  ]),
);
const VERSIONS = { ...NAMESPACES, GLib: '2.0', GObject: '2.0' };
const MARKS = 3;

/**
 * Its oldest methods, and more of them until only its own kind has them all. Failing that, also
 * `strangers`: methods that it lacks, and the others have. Null if nothing tells it apart.
 */
function marksOf(type) {
  const byAge = list =>
    list.toSorted((a, b) => compareVersions(a.version, b.version)).map(({ name }) => name);
  const candidates = [
    ...new Set([
      ...byAge(methodsOf(type)),
      ...(methodsOf(type).length === 0 ? propertiesOf(type) : []),
      ...byAge(allMethodsOf(type)),
    ]),
  ];
  let others = objects.filter(other => !lineOf(types, other).includes(type));
  const marks = [];
  for (const name of candidates) {
    const left = others.filter(other => namesByType.get(other).has(name));
    const isOwn = methodsOf(type).some(method => method.name === name && method.version === '0');
    if (left.length < others.length || (isOwn && marks.length < MARKS)) marks.push(name);
    others = left;
  }
  if (others.length === 0) return { marks, strangers: [] };
  if (methodsOf(type).length === 0) return null;
  const strangers = others.map(other =>
    byAge(allMethodsOf(other)).find(name => !candidates.includes(name)),
  );
  return strangers.includes(undefined) ? null : { marks, strangers };
}

const RUNTIMES = {
  gjs: {
    spell: name => name,
    module: namespace => `gi://${namespace}?version=${VERSIONS[namespace]}`,
    reference: id => id,
    recogniseBare: ({ signals }) =>
      `'vfunc_${signals[0].name.replaceAll('-', '_')}' extends keyof Target`,
  },
  node: {
    spell: camelCase,
    recogniseBare(type) {
      const names =
        [...namesByType.get(type)].map(name => `'${camelCase(name)}'`).join(' | ') || 'never';
      return `[keyof Target, ${names}] extends [${names}, keyof Target]`;
    },
    module: namespace => `gi:${namespace}-${VERSIONS[namespace]}`,
    reference(id, owner) {
      const [namespace, name] = id.split('.');
      if (types.get(id)?.kind !== 'interface') return `Named<typeof ${namespace}, '${name}'>`;
      const getter = methodsOf(owner).find(({ returns }) => returns === id);
      return `Returned<Target, '${camelCase(getter.name)}'>`;
    },
  },
};

function typeOf(type, owner, runtime) {
  if (type.element) return `${typeOf(type.element, owner, runtime)}[]`;
  if (type.includes('.')) return runtime.reference(type, owner);
  const plain = {
    none: 'void',
    gboolean: 'boolean',
    utf8: 'string',
    filename: 'string',
    gpointer: 'unknown',
  };
  return plain[type] ?? 'number';
}

/** Also of its prerequisites, of which the runtimes' types may extend only the first. */
const signalsOf = (type, runtime) =>
  lineOf(types, type)
    .filter(({ kind }) => kind === 'interface')
    .flatMap(owner => ownSignalsOf(owner, runtime));

function ownSignalsOf(owner, runtime) {
  const signals = owner.signals.map(({ name, parameters, returns }) => {
    const list = parameters.map(
      ({ type, isNullable }, index) =>
        `arg${index}: ${typeOf(type, owner, runtime)}${isNullable ? ' | null' : ''}`,
    );
    return `'${name}': (${list.join(', ')}) => ${typeOf(returns, owner, runtime)};`;
  });
  // On Node these are read from the object's own members.
  const notifications = runtime === RUNTIMES.gjs ? owner.properties : [];
  return [
    ...signals,
    ...notifications.map(name => `'notify::${name}': (property: GObject.ParamSpec) => void;`),
  ];
}

/** An interface with nothing of its own but signals, such as Gio.MemoryMonitor, is "bare". */
function when(type, runtime, then, otherwise) {
  const found = marksOf(type);
  const isBare = !found && type.kind === 'interface' && type.signals.length > 0;
  if (!found && !isBare) return [];
  const union = names => names.map(name => `'${runtime.spell(name)}'`).join(' | ');
  let test = isBare ? runtime.recogniseBare(type) : `${union(found.marks)} extends keyof Target`;
  if (found?.strangers.length > 0) {
    test = `[${union(found.marks)}, keyof Target & (${union(found.strangers)})] extends [keyof Target, never]`;
  }
  return [`/* ${type.id} */ (${test} ? ${then} : ${otherwise})`];
}

/** The text of types/signals-NAME.d.ts. */
export function signalTypes(name) {
  const runtime = RUNTIMES[name];
  const interfaces = objects.filter(
    type => type.kind === 'interface' && signalsOf(type, runtime).length > 0,
  );
  const parents = objects.filter(
    type =>
      type.kind === 'class' &&
      type.signals.length > 0 &&
      objects.some(({ bases }) => bases.includes(type.id)),
  );
  const signals = interfaces.flatMap(type =>
    when(type, runtime, `{ ${[...new Set(signalsOf(type, runtime))].join('\n')} }`, 'unknown'),
  );
  const ancestors =
    name === 'node'
      ? parents.flatMap(type => when(type, runtime, runtime.reference(type.id), 'never'))
      : ['never'];
  const body = `export interface UndeclaredSignals<Target> {
    signals: ${signals.join(' & ')};
    /** The classes whose own signals \`Target\` has too. */
    ancestors: ${ancestors.join(' | ')};
  }`;
  const imports = Object.keys(VERSIONS)
    .filter(namespace => new RegExp(`(typeof |: |=> )${namespace}[.,]`).test(body))
    .map(
      namespace =>
        `// @ts-ignore -- a program without these types has no such objects\nimport type ${namespace} from '${runtime.module(namespace)}';`,
    );
  const helpers = `
    /** An instance of a class or struct, or a member of an enum. */
    type Named<Namespace, Name> = Name extends keyof Namespace
      ? Namespace[Name] extends { prototype: infer Instance } ? Instance : Namespace[Name][keyof Namespace[Name] & string]
      : unknown;

    type Returned<Target, Name> = Target[Name & keyof Target] extends (...args: never[]) => infer Result ? NonNullable<Result> : unknown;`;
  return `// Made from GIR files by \`npm run types\`. Do not edit.\n\n${imports.join('\n')}\n${name === 'node' ? helpers : ''}\n\n${body}\n`;
}
