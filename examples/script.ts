// A script that saves three readings of feed.ts to a file.
//   tureen run examples/script.ts -- ws://127.0.0.1:8765 readings.txt
import { connect, main, print, writeFile } from 'tureen';

await main(async (scope, { args }) => {
  const { signal } = scope;
  const [url = 'ws://127.0.0.1:8765', path = 'readings.txt'] = args;
  const socket = scope.add(await connect(url, { signal, timeout: 5000 }));
  const lines: string[] = [];
  for await (const data of socket) {
    const { time, load } = JSON.parse(String(data)) as { time: string; load: string };
    if (lines.push(`${time} load ${load}\n`) === 3) break;
  }
  await socket.close();

  await writeFile(path, lines.join(''), { signal });
  print(`Saved ${lines.length} readings to ${path}`);
});
