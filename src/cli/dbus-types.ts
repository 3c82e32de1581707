// `tureen dbus-types` prints the descriptions of D-Bus interfaces as TypeScript.
import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { format } from 'prettier';
import type { Described, Source } from '../describe.js';
import { requirements, root } from './system.js';
import { UsageError } from './usage-error.js';

function sourceIn(args: string[]): Source {
  const text = { type: 'string' } as const;
  const options = { name: text, path: text, interface: text, system: { type: 'boolean' } } as const;
  const { values, positionals } = parseArgs({ args, options, allowPositionals: true });
  const { name, system, interface: wanted } = values;
  const [path, ...more] = [...positionals, ...(values.path === undefined ? [] : [values.path])];
  if (
    path === undefined ||
    more.length > 0 ||
    (name === undefined) !== (values.path === undefined)
  ) {
    throw new UsageError('Give one file, or --name and --path.');
  }
  return { path, name, bus: system ? 'system' : 'session', interface: wanted };
}

/** Returns the interfaces, or else the reason why they cannot be read. */
function describe(source: Source): Described[] | string {
  const [program, ...flags] = requirements.gjs.present()
    ? (['gjs', '-m'] as const)
    : [process.execPath];
  const args = [...flags, join(root, 'dist/cli/describe.js'), JSON.stringify(source)];
  const { status, stdout, stderr } = spawnSync(program, args, {
    encoding: 'utf8',
    maxBuffer: Infinity,
  });
  if (status === 0) return JSON.parse(stdout) as Described[] | string;
  return `This command needs GJS or node-gtk. \`npx tureen doctor\` says what is missing.\n${stderr}`;
}

/** Names each interface by as few of the last parts of its name as tell it from the others. */
function constantFor(name: string, all: string[]): string {
  const ending = (each: string, count: number): string =>
    each
      .split('.')
      .slice(-count)
      .map(part => part.charAt(0).toUpperCase() + part.slice(1))
      .join('');
  for (let count = 1; count <= name.split('.').length; count++) {
    const constant = ending(name, count);
    if (all.filter(each => ending(each, count) === constant).length === 1) return constant;
  }
  return `${ending(name, 1)}$${all.indexOf(name)}`;
}

/** Returns the exit status. */
export async function printDBusTypes(args: string[]): Promise<number> {
  const found = describe(sourceIn(args));
  if (typeof found === 'string' || found.length === 0) {
    console.error(typeof found === 'string' ? found : 'The XML describes no interface');
    return 1;
  }
  const names = found.map(({ description }) => description.name);
  const statements = found.map(({ description, flaws }) => {
    const notes = flaws.map(flaw => `// Left out: ${flaw.replace(/\s/g, ' ')}\n`).join('');
    return `${notes}export const ${constantFor(description.name, names)} = ${JSON.stringify(description)} as const;\n`;
  });
  process.stdout.write(
    await format(statements.join('\n'), {
      parser: 'typescript',
      singleQuote: true,
      printWidth: 100,
    }),
  );
  return 0;
}
