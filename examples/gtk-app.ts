// A GTK 4 app on node-gtk that shows feed.ts live, and survives the feed's restarts.
//   node build/examples/gtk-app.js [url]
// For its types, run `npx node-gtk generate-types Gtk-4.0`.
import gi from 'node-gtk';
import { ReconnectingWebsocket, run, Scope, signals } from 'tureen';

const Gtk = gi.require('Gtk', '4.0');
const app = new Gtk.Application({ applicationId: 'org.example.TureenFeed' });
const scope = new Scope();

scope.add(signals(app)).on('shutdown', () => {
  scope.destroy();
});
scope.add(signals(app)).on('activate', () => {
  const status = new Gtk.Label({ marginTop: 12, marginBottom: 12 });
  const readings = new Gtk.ListBox({ vexpand: true });
  const box = new Gtk.Box({ orientation: Gtk.Orientation.VERTICAL });
  box.append(status);
  box.append(readings);
  new Gtk.ApplicationWindow({
    application: app,
    title: 'Live load',
    defaultWidth: 360,
    defaultHeight: 260,
    child: box,
  }).present();

  const feed = scope.add(new ReconnectingWebsocket(process.argv[2] ?? 'ws://127.0.0.1:8765'));
  feed.on('state', change => {
    status.setLabel(
      change.state === 'waiting'
        ? `Down. Trying again in ${change.delay} ms`
        : `The feed is ${change.state}`,
    );
  });
  feed.on('message', data => {
    const { time, load } = JSON.parse(String(data)) as { time: string; load: string };
    readings.prepend(new Gtk.Label({ label: `${time}    load ${load}` }));
    const oldest = readings.getRowAtIndex(8);
    if (oldest) readings.remove(oldest);
  });
});

process.exitCode = await run(app);
