// Hand-written introspection, on either runtime, as its documentation leads one to write it.
import { Gio, GLib, load, runtime } from '#runtime';
import { compete } from '../compete.js';

const Soup = load('Soup', '3.0');
const session = new Soup.Session({ max_conns: 64, max_conns_per_host: 8 });
const decoder = new TextDecoder();
const kept = [Soup.WebsocketConnection, Soup.ServerMessage, Gio.Task];
const contentsOf =
  runtime === 'gjs' ? bytes => bytes.toArray() : bytes => Buffer.from(bytes.get_data());

function use(connection, onMessage) {
  kept.push(connection);
  connection.set_max_incoming_payload_size(2 ** 26);
  const receive = (type, bytes) =>
    onMessage(type === 1 ? decoder.decode(contentsOf(bytes)) : contentsOf(bytes));
  connection.connect(
    'message',
    runtime === 'gjs' ? (_, type, bytes) => receive(type, bytes) : receive,
  );
  return data =>
    typeof data === 'string' ? connection.send_text(data) : connection.send_binary(data);
}

const competing = compete({
  open: (url, onMessage) =>
    new Promise(resolve => {
      session.websocket_connect_async(
        Soup.Message.new('GET', url),
        null,
        null,
        0,
        null,
        (_, result) => resolve(use(session.websocket_connect_finish(result), onMessage)),
      );
    }),
  serve(onClient, onMessage) {
    const server = new Soup.Server();
    const socket = Gio.Socket.new(
      Gio.SocketFamily.IPV4,
      Gio.SocketType.STREAM,
      Gio.SocketProtocol.TCP,
    );
    kept.push(server);
    socket.bind(Gio.InetSocketAddress.new_from_string('127.0.0.1', 0), true);
    socket.set_listen_backlog(1024);
    socket.listen();
    server.add_websocket_handler(null, null, null, (_server, _message, _path, connection) =>
      onClient(use(connection, onMessage)),
    );
    server.listen_socket(socket, 0);
    return socket.get_local_address().get_port();
  },
  download: url =>
    new Promise(resolve => {
      session.send_async(Soup.Message.new('GET', url), 0, null, (_, reply) => {
        const stream = session.send_finish(reply);
        let size = 0;
        const read = () =>
          stream.read_bytes_async(1024 * 1024, 0, null, (_stream, result) => {
            const bytes = stream.read_bytes_finish(result);
            if (Number(bytes.get_size()) > 0) read((size += contentsOf(bytes).length));
            else resolve(stream.close(null) && size);
          });
        read();
      });
    }),
  save: (url, path) =>
    new Promise(resolve => {
      session.send_async(Soup.Message.new('GET', url), 0, null, (_, reply) => {
        const output = Gio.File.new_for_path(path).replace(null, false, 0, null);
        const { CLOSE_SOURCE, CLOSE_TARGET } = Gio.OutputStreamSpliceFlags;
        output.splice_async(
          session.send_finish(reply),
          CLOSE_SOURCE | CLOSE_TARGET,
          0,
          null,
          (_output, result) => resolve(output.splice_finish(result)),
        );
      });
    }),
  upload: (url, path) =>
    new Promise(resolve => {
      const message = Soup.Message.new('PUT', url);
      const input = Gio.File.new_for_path(path).read(null);
      message.set_request_body(null, input, input.query_info('standard::size', null).get_size());
      session.send_and_read_async(message, 0, null, (_, result) =>
        resolve(Number(decoder.decode(contentsOf(session.send_and_read_finish(result))))),
      );
    }),
  opener(path) {
    const file = Gio.File.new_for_path(path);
    return () =>
      new Promise(resolve =>
        file.read_async(0, null, (_, result) => resolve(file.read_finish(result))),
      );
  },
});
if (runtime === 'node') GLib.MainLoop.new(null, false).run();
await competing;
