// Tureen, on either runtime.
import { connect, download, fetch, promisify, WebsocketServer } from 'tureen';
import { dbusProxy } from 'tureen/dbus';
import { Gio } from '#runtime';
import { compete, DAEMON } from '../compete.js';

await compete({
  async open(url, onMessage) {
    const socket = await connect(url);
    socket.on('message', onMessage);
    return data => socket.send(data);
  },
  async serve(onClient, onMessage) {
    const server = await WebsocketServer.listen();
    server.on('connection', socket => {
      socket.on('message', onMessage);
      onClient(data => socket.send(data));
    });
    return server.port;
  },
  async download(url) {
    let size = 0;
    for await (const chunk of (await fetch(url)).body) size += chunk.length;
    return size;
  },
  save: download,
  async upload(url, path) {
    return (await fetch(url, { method: 'PUT', body: Gio.File.new_for_path(path) })).json();
  },
  opener(path) {
    const file = Gio.File.new_for_path(path);
    return () => promisify(file, 'read')(0);
  },
  async daemon() {
    const description = { name: DAEMON, methods: { GetNameOwner: ['s', 's'] } };
    return (await dbusProxy(description, { name: DAEMON, path: '/' })).methods.GetNameOwner;
  },
});
