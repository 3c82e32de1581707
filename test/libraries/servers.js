// The other side of each program in programs/, on loopback. Prints their URLs.
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { Aedes } from 'aedes';
import { Server as SocketIo } from 'socket.io';
import { createWebSocketStream, WebSocketServer } from 'ws';

async function listen(server) {
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return `127.0.0.1:${server.address().port}`;
}

function webSockets(onConnection) {
  const server = createServer();
  new WebSocketServer({ server }).on('connection', socket =>
    onConnection(socket.on('error', () => {})),
  );
  return listen(server);
}

/** OAuth with PKCE. The code is the challenge itself, so that the server has nothing to keep. */
function authorize(query, response) {
  const code = query.get('code_challenge_method') === 'S256' && query.get('code_challenge');
  const back = new URLSearchParams({ code, state: query.get('state') });
  response.writeHead(302, { location: `http://127.0.0.1/callback?${back}` }).end();
}

function tokenFor(form) {
  const challenge = createHash('sha256').update(form.get('code_verifier')).digest('base64url');
  const text = challenge === form.get('code') ? 'verified by S256' : 'not verified';
  return { access_token: text, token_type: 'bearer' };
}

/** The event stream of PocketBase's one client, which names its topics in a second request. */
let realtime;

async function answer(request, response) {
  const { method, url, headers } = request;
  const body = Buffer.concat(await request.toArray());
  const json = (value, status = 200) =>
    response.writeHead(status, { 'content-type': 'application/json' }).end(JSON.stringify(value));
  const events = () => response.writeHead(200, { 'content-type': 'text/event-stream' });

  if (url.startsWith('/echo')) json(`${method} ${url} ${body}`);
  else if (url === '/v1/files') {
    const file = (await new Response(body, { headers }).formData()).get('file');
    json({ filename: file.name, text: await file.text() });
  } else if (url === '/v1/chat/completions') {
    const chunks = ['crème', 'brûlée'].map(content => ({ choices: [{ delta: { content } }] }));
    const text = chunks.map(chunk => `data: ${JSON.stringify(chunk)}\n\n`).join('');
    // A byte at a time, so that characters are split.
    events();
    for (const byte of Buffer.from(`${text}data: [DONE]\n\n`)) response.write(Buffer.of(byte));
    response.end();
  } else if (url === '/events') {
    events().end(`retry: 1\nid: 1\ndata: é after ${headers['last-event-id']}\n\n`);
  } else if (url.startsWith('/oauth/authorize')) {
    authorize(new URL(url, 'http://host').searchParams, response);
  } else if (url === '/oauth/token') json(tokenFor(new URLSearchParams(String(body))));
  else if (url === '/api/realtime' && method === 'GET') {
    (realtime = events()).write('id: one\nevent: PB_CONNECT\ndata: {"clientId":"one"}\n\n');
  } else if (url === '/api/realtime') {
    const data = JSON.stringify({ action: 'create', record: { name: 'crème' } });
    for (const topic of JSON.parse(body).subscriptions) {
      realtime.write(`event: ${topic}\ndata: ${data}\n\n`);
    }
    response.writeHead(204).end();
  } else if (url !== '/never') json({ message: 'Sold out' }, 404);
}

/** `reply` gets each message, and `greeting` goes first. */
const speaking = (greeting, reply) => socket => {
  socket.send(JSON.stringify(greeting));
  socket.on('message', data => socket.send(JSON.stringify(reply(JSON.parse(data)))));
};

const homeAssistant = speaking({ type: 'auth_required' }, ({ type, id, access_token: token }) =>
  type === 'auth'
    ? { type: token === 'token' ? 'auth_ok' : 'auth_invalid', ha_version: '2026.1.0' }
    : { id, type: 'result', success: true, result: [type] },
);

const hash = text => createHash('sha256').update(text).digest('base64');
const obs = speaking(
  { op: 0, d: { rpcVersion: 1, authentication: { salt: 'salt', challenge: 'challenge' } } },
  ({ op, d }) =>
    op === 1
      ? { op: d.authentication === hash(`${hash('passwordsalt')}challenge`) ? 2 : -1, d: {} }
      : { op: 7, d: { ...d, requestStatus: { result: true }, responseData: [d.requestType] } },
);

const http = createServer(answer);
new SocketIo(http).on('connection', socket => socket.on('echo', (data, ack) => ack(data)));
const broker = await Aedes.createBroker();

console.log(
  JSON.stringify({
    'http': `http://${await listen(http)}`,
    'mqtt': `ws://${await webSockets(socket => broker.handle(createWebSocketStream(socket)))}`,
    'home-assistant': `http://${await webSockets(homeAssistant)}`,
    'obs': `ws://${await webSockets(obs)}`,
  }),
);
