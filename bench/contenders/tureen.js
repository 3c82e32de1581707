// Tureen, on either runtime.
import { connect, download, fetch, fromAsync, WebsocketServer } from 'tureen';
import { Gio } from '#runtime';
import { compete } from '../compete.js';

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
  call(done) {
    const stream = new Gio.MemoryInputStream();
    fromAsync(
      (cancellable, callback) => stream.close_async(0, cancellable, callback),
      result => stream.close_finish(result),
    ).then(done);
  },
});
