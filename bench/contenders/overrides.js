// The helpers that GJS itself has: Gio._promisify, and Gio.DBusProxy.makeProxyWrapper.
import { Gio } from '#runtime';
import { compete, DAEMON } from '../compete.js';

await compete({
  opener(path) {
    const file = Gio.File.new_for_path(path);
    Gio._promisify(Gio.File.prototype, 'read_async');
    return () => file.read_async(0, null);
  },
  daemon() {
    const Proxy = Gio.DBusProxy.makeProxyWrapper(`<node><interface name="${DAEMON}">
      <method name="GetNameOwner"><arg type="s" direction="in"/><arg type="s" direction="out"/></method>
    </interface></node>`);
    const proxy = new Proxy(Gio.DBus.session, DAEMON, '/');
    return async name => (await proxy.GetNameOwnerAsync(name))[0];
  },
});
