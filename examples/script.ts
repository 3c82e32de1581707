// A GJS script: saves three readings of feed.ts to a file.
//   gjs -m build/examples/script.js ws://127.0.0.1:8765 readings.txt
import Gio from 'gi://Gio';
import GLib from 'gi://GLib';
import System from 'system';
import { connect, main, promisify } from 'tureen';

const [url = 'ws://127.0.0.1:8765', path = 'readings.txt'] = System.programArgs;

await main(async scope => {
  const { signal } = scope;
  const socket = scope.add(await connect(url, { signal, timeout: 5000 }));
  const lines: string[] = [];
  for await (const data of socket) {
    const { time, load } = JSON.parse(String(data)) as { time: string; load: string };
    if (lines.push(`${time} load ${load}\n`) === 3) break;
  }
  await socket.close();

  const file = Gio.File.new_for_path(path);
  const bytes = new GLib.Bytes(new TextEncoder().encode(lines.join('')));
  const save = promisify(file, 'replace_contents_bytes_async', 'replace_contents_finish');
  await save(bytes, null, false, Gio.FileCreateFlags.NONE, { signal });
  print(`Saved ${lines.length} readings to ${path}`);
});
