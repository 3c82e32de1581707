// Hand-written introspection, on either runtime, as its documentation leads one to write it.
import { Gio, GLib, load, runtime } from '#runtime';
import { job } from '../workloads.js';
import { call, collectInTime, competeInLoop } from './by-hand.js';

const Soup = load('Soup', '3.0');
const session = new Soup.Session({ max_conns: 64, max_conns_per_host: 8 });
if (job.isSecure) session.set_tls_database(Gio.TlsFileDatabase.new(job.ca));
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

function eachLine(path, onLine) {
  const stream = Gio.DataInputStream.new(Gio.File.new_for_path(path).read(null));
  stream.set_buffer_size(65_536);
  return new Promise(resolve => {
    const read = () =>
      stream.read_line_async(0, null, (_, result) => {
        const [line] = stream.read_line_finish_utf8(result);
        collectInTime();
        if (line === null) resolve(stream.close(null));
        else read(onLine(line));
      });
    read();
  });
}

const { STDIN_PIPE, STDOUT_PIPE, STDERR_PIPE } = Gio.SubprocessFlags;

competeInLoop({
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
  get: async url =>
    contentsOf(await call(session, 'send_and_read', Soup.Message.new('GET', url), 0)).length,
  answer(body) {
    const server = new Soup.Server();
    kept.push(server);
    server.add_handler(null, (_, message) => {
      message.set_status(200, null);
      message.set_response('text/plain', Soup.MemoryUse.COPY, body);
    });
    server.listen_local(0, Soup.ServerListenOptions.IPV4_ONLY);
    return server.get_uris()[0].get_port();
  },
  asker(path) {
    const file = Gio.File.new_for_path(path);
    return () =>
      new Promise(resolve =>
        file.query_info_async('standard::name', 0, GLib.PRIORITY_DEFAULT, null, (_, result) =>
          resolve(file.query_info_finish(result)),
        ),
      );
  },
  load: async path => (await call(Gio.File.new_for_path(path), 'load_contents'))[1].length,
  read: async path => (await call(Gio.File.new_for_path(path), 'load_contents'))[1].length,
  write(path, bytes) {
    const file = Gio.File.new_for_path(path);
    return new Promise(resolve =>
      file.replace_contents_bytes_async(GLib.Bytes.new(bytes), null, false, 0, null, (_, result) =>
        resolve(file.replace_contents_finish(result)),
      ),
    );
  },
  async list(path) {
    const attributes = 'standard::name,standard::type,standard::size';
    const listing = await call(Gio.File.new_for_path(path), 'enumerate_children', attributes, 0, 0);
    let count = 0;
    for (let infos; (infos = await call(listing, 'next_files', 256, 0)).length > 0;) {
      count += infos.map(info => listing.get_child(info)).length;
    }
    await call(listing, 'close', 0);
    return count;
  },
  async lines(path) {
    let count = 0;
    await eachLine(path, () => count++);
    return count;
  },
  async events(path) {
    let [count, event] = [0, {}];
    await eachLine(path, line => {
      const colon = line.indexOf(': ');
      if (colon > 0) event[line.slice(0, colon)] = line.slice(colon + 2);
      else if (event.data) [count, event] = [count + 1, {}];
    });
    return count;
  },
  async exec(argv) {
    const child = Gio.Subprocess.new(argv, STDOUT_PIPE | STDERR_PIPE);
    return (await call(child, 'communicate_utf8', null))[1];
  },
  async output(argv) {
    const pipe = Gio.Subprocess.new(argv, STDOUT_PIPE).get_stdout_pipe();
    let size = 0;
    for (let chunk; (chunk = contentsOf(await call(pipe, 'read_bytes', 65_536, 0))).length > 0;) {
      size += chunk.length;
    }
    return size;
  },
  async input(argv, pieces) {
    const child = Gio.Subprocess.new(argv, STDIN_PIPE | STDOUT_PIPE);
    const pipe = child.get_stdin_pipe();
    for (const piece of pieces) {
      for (let offset = 0; offset < piece.length;) {
        const bytes = GLib.Bytes.new(piece.subarray(offset, offset + 65_536));
        offset += await call(pipe, 'write_bytes', bytes, 0);
      }
    }
    pipe.close(null);
    return decoder.decode(contentsOf(await call(child.get_stdout_pipe(), 'read_bytes', 99, 0)));
  },
});
