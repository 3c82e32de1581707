import gi from 'node-gtk';
import { main, poll, readText, run, Scope, signals } from 'tureen';

const Gtk = gi.require('Gtk', '4.0');

async function showLoad(label: InstanceType<typeof Gtk.Label>, scope: Scope): Promise<void> {
  const { signal } = scope;
  const results = poll(each => readText('/proc/loadavg', { signal: each }), {
    interval: 2000,
    signal,
  });
  for await (const { value, error } of results) {
    label.setLabel(error ? error.message : `Load ${value.split(' ')[0]}`);
  }
}

await main((scope, { args }) => {
  const app = new Gtk.Application({ applicationId: 'org.example.{{id}}' });
  // Ctrl-C destroys the scope.
  scope.add(() => app.quit());

  scope.add(signals(app)).on('activate', async () => {
    const label = new Gtk.Label();
    const window = new Gtk.ApplicationWindow({ application: app, title: '{{name}}', child: label });
    window.setDefaultSize(360, 200);
    window.present();

    // This scope ends with the window.
    const open = new Scope({ signal: scope.signal });
    open.add(signals(window)).on('close-request', () => {
      open.destroy();
      return false;
    });
    await showLoad(label, open);
  });
  return run(app, ['{{name}}', ...args]);
});
