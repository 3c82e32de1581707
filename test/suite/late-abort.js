// An abort at the moment when libsoup has read a reply's headers, but has not called back yet.
import { HttpClient, Scope, signals } from 'tureen';
import { site } from '../harness/sites.js';
import {
  assert,
  GLib,
  leavesNoSocket,
  own,
  rejects,
  serve,
  sleep,
  test,
  until,
} from '../harness/spec.js';

for (const ending of ['an abort', 'destroy']) {
  test(`${ending} between a reply's headers and libsoup's callback frees nothing twice`, async () => {
    const { url } = await site((_, response) => response.write('soup'));
    await leavesNoSocket(async () => {
      const [client, scope] = [new HttpClient(), new Scope()];
      let unqueued = 0;
      const end = () => void (ending === 'destroy' ? client : scope).destroy();
      own(signals(client.native)).on('request-unqueued', () => void unqueued++);
      own(signals(client.native)).on('request-queued', message => {
        // If the reply is there at the first read, libsoup's callback has to wait for an idle.
        own(signals(message)).on('wrote-body', () => GLib.usleep(200_000));
        own(signals(message)).on(
          'got-headers',
          () => void GLib.idle_add(GLib.PRIORITY_HIGH, () => !!end()),
        );
      });
      await rejects(client.request(url, { signal: scope.signal }), 'AbortError');
      await until(() => unqueued > 0);
      await sleep(20);
      assert.equal(unqueued, 1);
      client.destroy();
    });
  });
}

await serve();
