// Compiled, never run, for both runtimes. Each @ts-expect-error is wrong code that must not
// compile.
import { expectTypeOf } from 'expect-type';
import {
  type CloseResult,
  connect,
  Deferred,
  download,
  fetch,
  HSTSEnforcer,
  HSTSEnforcerDB,
  type HSTSPolicy,
  HttpClient,
  HttpServer,
  HttpSession,
  type LayerFunction,
  lines,
  main,
  multipart,
  poll,
  reconnect,
  ReconnectingWebsocket,
  Scope,
  type ServerSentEvent,
  serverSentEvents,
  spawn,
  type TureenError,
  type UpgradeRequest,
  type WebsocketConnection,
  WebsocketServer,
  withRetry,
} from 'tureen';
import * as standard from 'tureen/globals';
import { Deferred as EvdDeferred } from 'tureen/evd';
import { WebSocket } from 'tureen/web';

const scope = new Scope();
await using socket = scope.add(await connect('ws://host', { signal: scope.signal }));
socket.on('message', data => expectTypeOf(data).toEqualTypeOf<string | Uint8Array>());
socket.on('error', error => expectTypeOf(error).toEqualTypeOf<TureenError>());
expectTypeOf(await socket.once('closed')).toEqualTypeOf<[result: CloseResult]>();
for await (const data of socket) expectTypeOf(data).toEqualTypeOf<string | Uint8Array>();
for await (const [payload] of socket.events('pong')) {
  expectTypeOf(payload).toEqualTypeOf<Uint8Array>();
}
// @ts-expect-error -- no such event
socket.on('open', () => undefined);
// @ts-expect-error -- the wrong listener
socket.on('message', (data: number) => data);
// @ts-expect-error -- not a message
socket.send({});
// @ts-expect-error -- an option of the session
await connect('ws://host', { tls: {} });

const server = await WebsocketServer.listen({
  accept: async ({ path }) => path === '/' || { status: 404 },
});
expectTypeOf(await server.once('connection')).toEqualTypeOf<
  [socket: WebsocketConnection, request: UpgradeRequest]
>();
// @ts-expect-error -- a hook must decide
await WebsocketServer.listen({ accept: () => undefined });

new ReconnectingWebsocket('ws://host').on(
  'state',
  change => change.state === 'waiting' && expectTypeOf(change.delay).toBeNumber(),
);
expectTypeOf(await (await fetch('http://host')).json()).toBeUnknown();
const api = new HttpSession({ baseUrl: 'http://host', cookies: 'file', cache: 'folder' });
expectTypeOf(
  await api.json('a', { query: { page: 1, tag: ['a'], none: undefined } }),
).toBeUnknown();
expectTypeOf(await (await api.fetch('a')).json<number[]>()).toEqualTypeOf<number[]>();
// @ts-expect-error -- it has no text
await api.json('a', { query: { page: {} } });
for await (const result of poll(signal => api.json<number>('a', { signal }), { interval: 1 })) {
  if (!result.error) expectTypeOf(result.value).toBeNumber();
}
for await (const line of lines(await api.fetch('a'))) expectTypeOf(line).toBeString();
for await (const { id } of serverSentEvents((await api.fetch('a')).body)) {
  expectTypeOf(id).toBeString();
}
await download('a', 'file', {
  session: api,
  progress: (_, total) => expectTypeOf(total).toEqualTypeOf<number | null>(),
});
await api.fetch('a', { body: multipart({ a: 1, b: { body: 'c', filename: 'd' } }) });
await HttpServer.listen({ handler: async request => ({ json: await request.json(), body: null }) });
// @ts-expect-error -- a handler must answer
await HttpServer.listen({ handler: () => undefined });
new HSTSEnforcer().on('changed', before => expectTypeOf(before).toEqualTypeOf<HSTSPolicy | null>());
class Mine extends HSTSEnforcerDB {
  readonly mine = true;
}
expectTypeOf(await Mine.open('file')).toEqualTypeOf<Mine>();

for (const deferred of [new Deferred<number>(), new EvdDeferred<number>()]) {
  expectTypeOf(deferred.promise).toEqualTypeOf<Promise<number>>();
  deferred.setResultSize(1);
  // @ts-expect-error -- not a number
  deferred.resolve('1');
  // @ts-expect-error -- not a number
  deferred.setResultBoolean(true);
}

new WebSocket('ws://host').addEventListener('close', event =>
  expectTypeOf(event.code).toBeNumber(),
);

{
  standard.useSession(null);
  const response = await standard.fetch(new standard.URL('http://localhost/'), {
    method: 'POST',
    body: new standard.FormData(),
    signal: standard.AbortSignal.timeout(5),
  });
  expectTypeOf(response).toEqualTypeOf<standard.Response>();
  expectTypeOf(await response.clone().text()).toEqualTypeOf<string>();
  new standard.WebSocket('ws://localhost/').addEventListener('close', event => {
    expectTypeOf(event.code).toEqualTypeOf<number>();
  });
  // @ts-expect-error -- there is no such mode
  await standard.fetch('http://localhost/', { redirect: 'sometimes' });
}

const renew: LayerFunction = async (request, next) => {
  const reply = await next(request);
  if (reply.status !== 401) return reply;
  request.headers.set('Authorization', 'new');
  return next(request);
};
const small = new HttpClient({ use: [renew, withRetry(2), ({ url }) => ({ json: url })] });
expectTypeOf(await small.json<number>('a', { query: { a: 1 } })).toEqualTypeOf<number>();
expectTypeOf((await small.request('a')).text()).toEqualTypeOf<string>();
expectTypeOf((await small.stream('a')).body).toEqualTypeOf<AsyncIterable<Uint8Array>>();
expectTypeOf(api).toExtend<HttpClient>();
await connect('a', { session: small });
await api.request('a', { redirect: 'manual' });
await small.request('a', { redirect: 'manual' });
// @ts-expect-error -- an option of a session
new HttpClient({ cookies: true });
// @ts-expect-error -- a layer must answer
new HttpClient({ use: [() => undefined] });
// @ts-expect-error -- it makes a layer, and is none
new HttpClient({ use: [withRetry] });

for await (const { value } of reconnect(async (signal, last: ServerSentEvent | undefined) =>
  serverSentEvents(await small.stream('a', { signal, headers: { 'Last-Event-ID': last?.id } })),
)) {
  expectTypeOf(value).toEqualTypeOf<ServerSentEvent | undefined>();
}
for await (const { value } of reconnect(async signal =>
  lines(await small.stream('a', { signal })),
)) {
  expectTypeOf(value).toEqualTypeOf<string | undefined>();
}
new HttpClient({ headers: async () => ({ A: 'b' }), use: [withRetry({ statuses: [409] })] });
// @ts-expect-error -- no such setting
withRetry({ tries: 1 });
expectTypeOf(await spawn(['cat']).status).toBeNumber();
// @ts-expect-error -- a status is a number
await main(() => 'fine');
