// The feed that the other examples show: the machine's load, once a second.
//   gjs -m build/examples/feed.js [port]
import GLib from 'gi://GLib';
import System from 'system';
import { Scope, WebsocketServer } from 'tureen';

const server = await WebsocketServer.listen({ port: Number(System.programArgs[0] ?? 8765) });
print(server.url);

function publish(): void {
  const [load] = new TextDecoder().decode(GLib.file_get_contents('/proc/loadavg')[1]).split(' ');
  const time = GLib.DateTime.new_now_local().format('%T');
  for (const client of server.clients) {
    if (client.state === 'open') client.send(JSON.stringify({ time, load }));
  }
}

new Scope().setInterval(publish, 1000);
for await (const [client] of server.events('connection')) {
  // Clients have nothing to say, and what nobody reads would pile up.
  client.on('message', () => undefined);
  publish();
}
