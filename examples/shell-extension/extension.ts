// A GNOME Shell extension that shows feed.ts in the panel.
import Clutter from 'gi://Clutter';
import GLib from 'gi://GLib';
import St from 'gi://St';
import { Extension } from 'resource:///org/gnome/shell/extensions/extension.js';
import * as Main from 'resource:///org/gnome/shell/ui/main.js';
import * as PanelMenu from 'resource:///org/gnome/shell/ui/panelMenu.js';
import { ReconnectingWebsocket, Scope, Session } from 'tureen';

const FEED = GLib.getenv('LIVE_LOAD_FEED') ?? 'ws://127.0.0.1:8765';

export default class LiveLoad extends Extension {
  #scope: Scope | null = null;

  override enable(): void {
    const scope = (this.#scope = new Scope());
    const label = new St.Label({ text: 'Load …', y_align: Clutter.ActorAlign.CENTER });
    const button = scope.add(new PanelMenu.Button(0, 'Live load', true));
    button.add_child(label);
    Main.panel.addToStatusArea(this.uuid, button);

    // A session of its own, since the default one would outlive disable().
    const feed = scope.add(new ReconnectingWebsocket(FEED, { session: scope.add(new Session()) }));
    feed.on('state', ({ state }) => {
      if (state === 'waiting') label.text = 'Load: offline';
    });
    feed.on('message', data => {
      label.text = `Load ${(JSON.parse(String(data)) as { load: string }).load}`;
    });
  }

  override disable(): void {
    this.#scope?.destroy();
    this.#scope = null;
  }
}
