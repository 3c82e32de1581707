import Clutter from 'gi://Clutter';
import St from 'gi://St';
import { Extension } from 'resource:///org/gnome/shell/extensions/extension.js';
import * as Main from 'resource:///org/gnome/shell/ui/main.js';
import * as PanelMenu from 'resource:///org/gnome/shell/ui/panelMenu.js';
import * as PopupMenu from 'resource:///org/gnome/shell/ui/popupMenu.js';
// To import another name, add it to the script `vendor` in package.json, and run `npm run vendor`.
import { poll, readText, Scope, signals } from './lib/tureen.js';

export default class LoadExtension extends Extension {
  enable() {
    const scope = new Scope();
    const { signal } = scope;
    this._scope = scope;

    const label = new St.Label({ text: 'Load …', y_align: Clutter.ActorAlign.CENTER });
    const button = scope.add(new PanelMenu.Button(0, '{{name}}'));
    button.add_child(label);
    Main.panel.addToStatusArea(this.uuid, button);

    const readLoad = run => readText('/proc/loadavg', { signal: run });
    const results = poll(readLoad, { interval: 5000, signal });
    async function show() {
      for await (const { value, error } of results) {
        if (!scope.destroyed) label.text = error ? 'Load: unknown' : `Load ${value.split(' ')[0]}`;
      }
    }
    show().catch(console.error);

    const refresh = new PopupMenu.PopupMenuItem('Refresh');
    signals(refresh).on('activate', () => results.refresh({ restart: true }), { signal });
    /** @type {PopupMenu.PopupMenu} */ (button.menu).addMenuItem(refresh);
  }

  disable() {
    this._scope?.destroy();
    this._scope = null;
  }
}
