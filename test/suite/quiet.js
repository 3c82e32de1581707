// Connections on which nothing happens: those that must stay, and those that must not hang.
import { connect, HttpClient, HttpSession, serverSentEvents, WebsocketServer } from 'tureen';
import { EventSource, useSession } from 'tureen/globals';
import { site } from '../harness/sites.js';
import {
  assert,
  gather,
  hasCompanion,
  runtime,
  own,
  peer,
  readText,
  rejects,
  serve,
  sleep,
  test,
  testInPackage,
} from '../harness/spec.js';

/** Sends one event at once, and another after a silence. */
const quietEvents = () =>
  site((_, response) => {
    response.writeHead(200, { 'Content-Type': 'text/event-stream' }).write('data: 1\n\n');
    setTimeout(() => response.end('data: 2\n\n'), 2200);
  });

/** Returns the kernel's timer for each open connection to or from `port`. A 2 is the keepalive. */
const timersOf = port =>
  readText('/proc/net/tcp')
    .split('\n')
    .map(line => line.trim().split(/ +/))
    .filter(([, ...ends]) => ends[2] === '01')
    .filter(([, from, to]) => [from, to].some(end => parseInt(end.split(':')[1], 16) === port))
    .map(fields => parseInt(fields[5], 16));

testInPackage('EventSource')(
  'an event stream outlasts the default ioTimeout, but not one that the program has set',
  async () => {
    const { url, port } = await quietEvents();
    const [usual, strict] = [own(new HttpClient()), own(new HttpClient({ ioTimeout: 1 }))];
    usual.native.set_timeout(1);
    useSession(own(new HttpSession({ ioTimeout: 1 })));
    const source = new EventSource(url);
    own(() => [source.close(), useSession(null)]);
    const log = [];
    source.onerror = () => log.push('error');
    const ended = new Promise(resolve => {
      source.onmessage = ({ data }) => log.push(data) === 2 && resolve([...log]);
    });
    const read = async client => await gather(serverSentEvents(await client.stream(url)));
    const code = runtime === 'node' && !hasCompanion ? 'connection' : 'timeout';
    const reading = Promise.all([read(usual), rejects(read(strict), code)]);
    await sleep(1500);
    assert.include(timersOf(port), 2);
    assert.deepEqual(
      [(await reading)[0].map(({ data }) => data), await ended],
      [
        ['1', '2'],
        ['1', '2'],
      ],
    );
  },
);

test('both ends of a WebSocket have TCP keepalive', async () => {
  const server = own(await WebsocketServer.listen());
  own(await connect(server.url));
  await sleep(300);
  assert.deepEqual(timersOf(server.port), [2, 2]);
});

/** Accepts a WebSocket, and then drops every packet with a socket filter, as if it had vanished. */
const VANISHING = String.raw`
import base64, ctypes, hashlib, re, socket, struct, time
server = socket.create_server(('127.0.0.1', 0))
print(server.getsockname()[1], flush=True)
client = server.accept()[0]
key = re.search(rb'(?i)key: (\S+)', client.recv(9999))[1] + b'258EAFA5-E914-47DA-95CA-C5AB0DC85B11'
client.send(b'HTTP/1.1 101 OK\r\nUpgrade: websocket\r\nConnection: Upgrade\r\nSec-WebSocket-Accept: '
  + base64.b64encode(hashlib.sha1(key).digest()) + b'\r\n\r\n')
drop = ctypes.create_string_buffer(struct.pack('HBBI', 6, 0, 0, 0))
client.setsockopt(socket.SOL_SOCKET, 26, struct.pack('HP', 1, ctypes.addressof(drop)))
time.sleep(600)`;

test('a WebSocket with no options notices a peer that has vanished', async () => {
  const port = await peer((kit, code) => kit.start(['python3', '-c', code]).line(), VANISHING);
  const connection = own(await connect(`ws://127.0.0.1:${port}`));
  const socket = connection.ioStream.base_iostream.get_socket();
  // The silence, the time between probes and their number are cut short for the test.
  assert.deepEqual(
    [4, 5, 6].map(name => socket.get_option(6, name)[1]),
    [45, 15, 5],
  );
  for (const name of [4, 5, 6]) socket.set_option(6, name, 1);
  const { code, error } = await connection.closed;
  assert.deepEqual([code, error.code], [1006, 'connection']);
});

test('a request that waits behind unread replies fails after its ioTimeout', async () => {
  const { url } = await site((_, response) => response.write('a'.repeat(3e6)));
  const session = own(new HttpSession({ ioTimeout: 1 }));
  const unread = [];
  for (let count = 0; count < 8; count++) unread.push(await session.stream(url));
  const late = [session.stream(url), connect(url, { session })];
  await Promise.all(late.map(each => rejects(each, 'timeout', /Read or destroy/)));
  unread[0].destroy();
  assert.isTrue((await session.stream(url)).ok);
});

test('a request waits for longer than its ioTimeout behind replies that are being read', async () => {
  const { url } = await site(async (_, response, count, kit) => {
    for (let piece = 0; count === 1 && piece < 25; piece++) {
      response.write(' ');
      await kit.sleep(100);
    }
    response.end(`${count}`);
  });
  const session = own(new HttpSession({ ioTimeout: 1, maxConnectionsPerHost: 1 }));
  assert.deepEqual(await Promise.all([session.json(url), session.json(url)]), [1, 2]);
});

await serve();
