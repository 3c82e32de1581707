import Gtk from 'gi://Gtk?version=4.0';
import { main, poll, readText, run, Scope, signals } from 'tureen';

async function showLoad(label: Gtk.Label, scope: Scope): Promise<void> {
  const { signal } = scope;
  const results = poll(each => readText('/proc/loadavg', { signal: each }), {
    interval: 2000,
    signal,
  });
  for await (const { value, error } of results) {
    label.set_label(error ? error.message : `Load ${value.split(' ')[0]}`);
  }
}

await main((scope, { args }) => {
  const app = new Gtk.Application({ application_id: 'org.example.{{id}}' });
  // Ctrl-C destroys the scope.
  scope.add(() => app.quit());

  scope.add(signals(app)).on('activate', async () => {
    const label = new Gtk.Label();
    const window = new Gtk.ApplicationWindow({ application: app, title: '{{name}}', child: label });
    window.set_default_size(360, 200);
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
