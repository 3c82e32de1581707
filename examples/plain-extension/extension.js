// A GNOME Shell extension in plain JavaScript, which polls a JSON value and shows it in the panel.
import Clutter from 'gi://Clutter';
import GLib from 'gi://GLib';
import St from 'gi://St';
import { Extension } from 'resource:///org/gnome/shell/extensions/extension.js';
import * as Main from 'resource:///org/gnome/shell/ui/main.js';
import * as PanelMenu from 'resource:///org/gnome/shell/ui/panelMenu.js';
import { HttpClient, poll, Scope } from './lib/tureen.js';

const LOAD_URL = GLib.getenv('POLLED_LOAD_URL') ?? 'http://127.0.0.1:8080/load.json';

export default class PolledLoad extends Extension {
  enable() {
    const scope = new Scope();
    this._scope = scope;
    const label = new St.Label({ text: 'Load …', y_align: Clutter.ActorAlign.CENTER });
    const button = scope.add(new PanelMenu.Button(0, 'Polled load', true));
    button.add_child(label);
    Main.panel.addToStatusArea(this.uuid, button);

    const api = scope.add(new HttpClient());
    /** @returns {Promise<{ load: string }>} */
    const fetchLoad = signal => api.json(LOAD_URL, { signal });
    const results = poll(fetchLoad, {
      interval: 10_000,
      timeout: 5000,
      signal: scope.signal,
    });
    async function show() {
      for await (const { value, error } of results) {
        if (!scope.destroyed) label.text = error ? 'Load: offline' : `Load ${value.load}`;
      }
    }
    show().catch(console.error);
  }

  disable() {
    this._scope?.destroy();
    this._scope = null;
  }
}
