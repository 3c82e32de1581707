import Clutter from 'gi://Clutter';
import St from 'gi://St';
import { Extension } from 'resource:///org/gnome/shell/extensions/extension.js';
import * as Main from 'resource:///org/gnome/shell/ui/main.js';
import * as PanelMenu from 'resource:///org/gnome/shell/ui/panelMenu.js';
// To import another name, add it to the script `vendor` in package.json, and run `npm run vendor`.
import { poll, readText, Scope } from './lib/tureen.js';

/**
 * @param {St.Label} label
 * @param {Scope} scope
 */
async function showLoad(label, scope) {
  const results = poll(signal => readText('/proc/loadavg', { signal }), {
    interval: 5000,
    signal: scope.signal,
  });
  for await (const { value, error } of results) {
    if (!scope.destroyed) label.text = error ? 'Load: unknown' : `Load ${value.split(' ')[0]}`;
  }
}

export default class LoadExtension extends Extension {
  enable() {
    this._scope = new Scope();
    const label = new St.Label({ text: 'Load …', y_align: Clutter.ActorAlign.CENTER });
    const button = this._scope.add(new PanelMenu.Button(0, '{{name}}', true));
    button.add_child(label);
    Main.panel.addToStatusArea(this.uuid, button);
    showLoad(label, this._scope).catch(console.error);
  }

  disable() {
    this._scope?.destroy();
    this._scope = null;
  }
}
