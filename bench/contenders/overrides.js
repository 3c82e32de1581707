// The helpers that GJS itself has: Gio._promisify, makeProxyWrapper and DBusExportedObject.
import { Gio, load } from '#runtime';
import { DAEMON, OURS, THEIRS } from '../workloads.js';
import { call, competeInLoop } from './by-hand.js';

const Soup = load('Soup', '3.0');
const kept = [];
const xmlOf = (name, members) => `<node><interface name="${name}">${members}</interface></node>`;
const methodOf = name =>
  `<method name="${name}"><arg type="s" direction="in"/><arg type="s" direction="out"/></method>`;

function proxyOf(name, members) {
  kept.push(
    new (Gio.DBusProxy.makeProxyWrapper(xmlOf(name, members)))(Gio.DBus.session, name, '/'),
  );
  return kept.at(-1);
}

competeInLoop({
  download: url => call(new Soup.Session(), 'send_and_read', Soup.Message.new('GET', url), 0),
  asker(path) {
    const file = Gio.File.new_for_path(path);
    Gio._promisify(Gio.File.prototype, 'query_info_async');
    return () => file.query_info_async('standard::name', 0, 0, null);
  },
  daemon() {
    const proxy = proxyOf(DAEMON, methodOf('GetNameOwner'));
    return async name => (await proxy.GetNameOwnerAsync(name))[0];
  },
  listen: onSignal =>
    proxyOf(THEIRS, '<signal name="Boiled"><arg type="s"/></signal>').connectSignal(
      'Boiled',
      (_proxy, _sender, [text]) => onSignal(text),
    ),
  offer(Echo) {
    kept.push(Gio.DBusExportedObject.wrapJSObject(xmlOf(OURS, methodOf('Echo')), { Echo }));
    kept.at(-1).export(Gio.DBus.session, '/');
    return new Promise(resolve => Gio.DBus.session.own_name(OURS, 0, resolve, null));
  },
});
