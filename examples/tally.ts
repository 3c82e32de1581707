// A script for both runtimes. It counts the words of each file that appears in a folder.
//   printf 'the\nand\n' | tureen run examples/tally.ts -- inbox report.txt
// Its input lists the words to leave out. Ctrl-C ends it.
import { lines, main, print, printError, readText, spawn, watchFiles, writeFile } from 'tureen/gio';

await main(async (scope, { args, stdin }) => {
  const { signal } = scope;
  const [folder, report] = args;
  if (!folder || !report) {
    printError('Usage: tally FOLDER REPORT');
    return 2;
  }

  const ignored = new Set<string>();
  for await (const word of lines(stdin)) ignored.add(word);

  const changes = watchFiles(folder, { signal });
  print(`Watching ${folder}`);
  for await (const { type, path } of changes) {
    if (type === 'deleted') continue;
    const words = (await readText(path, { signal })).match(/\p{L}+/gu) ?? [];
    const wanted = words.filter(word => !ignored.has(word)).map(word => `${word}\n`);

    const sort = spawn(['sort'], { stdin: new TextEncoder().encode(wanted.join('')), signal });
    const uniq = spawn(['uniq', '--count'], { stdin: sort.stdout, signal });
    let counts = '';
    for await (const line of lines(uniq.stdout)) counts += `${line.trim()}\n`;

    await writeFile(report, counts, { signal });
    print(`${path}: ${wanted.length} words`);
  }
});
