// npm's libraries: undici, make-fetch-happen, eventsource-parser and dbus-next.
import { createReadStream } from 'node:fs';
import { compete } from '../compete.js';
import { library } from '../peers/index.js';
import { DAEMON, job, OURS, THEIRS } from '../workloads.js';

const { request } = library('undici');
const fetchCached = library('make-fetch-happen').defaults({
  cachePath: job.path,
  noProxy: '127.0.0.1',
});
const { createParser } = library('eventsource-parser');
const dbus = library('dbus-next');

const interfaceAt = async (name, path) =>
  (await dbus.sessionBus().getProxyObject(name, path)).getInterface(name);

await compete({
  get: async url => (await (await request(url)).body.arrayBuffer()).byteLength,
  async download(url) {
    let size = 0;
    for await (const chunk of (await request(url)).body) size += chunk.length;
    return size;
  },
  cached: async url => (await (await fetchCached(url)).buffer()).length,
  async events(path) {
    let count = 0;
    const parser = createParser({ onEvent: () => count++ });
    for await (const text of createReadStream(path, 'utf8')) parser.feed(text);
    return count;
  },
  async daemon() {
    const daemon = await interfaceAt(DAEMON, '/org/freedesktop/DBus');
    return name => daemon.GetNameOwner(name);
  },
  listen: async onSignal => (await interfaceAt(THEIRS, '/')).on('Boiled', onSignal),
  async offer(Echo) {
    class Service extends dbus.interface.Interface {
      Echo(soup) {
        return Echo(soup);
      }
    }
    Service.configureMembers({ methods: { Echo: { inSignature: 's', outSignature: 's' } } });
    const bus = dbus.sessionBus();
    bus.export('/', new Service(OURS));
    await bus.requestName(OURS);
  },
});
