// The preferences window of the extension, with a row that says whether its source can be reached.
import Adw from 'gi://Adw';
import GLib from 'gi://GLib';
import { ExtensionPreferences } from 'resource:///org/gnome/Shell/Extensions/js/extensions/prefs.js';
import { HttpClient, Scope } from './lib/tureen.js';

const LOAD_URL = GLib.getenv('POLLED_LOAD_URL') ?? 'http://127.0.0.1:8080/load.json';

export default class PolledLoadPreferences extends ExtensionPreferences {
  fillPreferencesWindow(window) {
    const row = new Adw.ActionRow({ title: 'Source', subtitle: 'Checking…' });
    const group = new Adw.PreferencesGroup();
    const page = new Adw.PreferencesPage();
    group.add(row);
    page.add(group);
    window.add(page);

    const scope = new Scope();
    window.connect('close-request', () => scope.destroy());
    const api = scope.add(new HttpClient());
    api.json(LOAD_URL, { timeout: 5000 }).then(
      () => (row.subtitle = 'Reachable'),
      error => scope.destroyed || (row.subtitle = GLib.markup_escape_text(error.message, -1)),
    );
  }
}
