const { makeKit } = require('../harness/kit.cjs');
const { start } = require('../harness/programs.cjs');

const kit = makeKit();
afterEach(() => kit.cleanUp());

/** Serves a page that talks to `?url`, opens it in Chromium, and gives what the page reports. */
async function site() {
  let report;
  const { url: origin } = await kit.httpServer((request, response) => {
    if (request.url.startsWith('/report')) report(decodeURIComponent(request.url.split('?')[1]));
    response.setHeader('Content-Type', 'text/html').end(`<script>
      const socket = new WebSocket(new URLSearchParams(location.search).get('url'));
      const sent = '\\u00e9'.repeat(100000);
      let echoed = false;
      socket.onopen = () => socket.send(sent);
      socket.onmessage = ({ data }) => { echoed = data === sent; socket.close(4000); };
      socket.onclose = ({ code }) => fetch('/report?' + [echoed, socket.extensions.split(';')[0], code]);
    </script>`);
  });
  async function visit(url) {
    const browser = start([
      'chromium',
      '--headless',
      '--disable-gpu',
      '--disable-quic',
      '--no-first-run',
      '--disable-background-networking',
      '--disable-component-update',
      '--disable-sync',
      '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1',
      '--remote-debugging-port=0',
      `--user-data-dir=${kit.folder()}`,
      ...(process.getuid() === 0 ? ['--no-sandbox'] : []),
      `${origin}/?url=${url}`,
    ]);
    try {
      return await Promise.race([
        new Promise(resolve => {
          report = resolve;
        }),
        browser.done,
      ]);
    } finally {
      browser.child.kill();
      await browser.done;
    }
  }
  return { origin, visit };
}

test.each(['gjs', 'node'])(
  'Chromium talks to a server on %s with compression, and is refused from another origin',
  async runtime => {
    const [listed, other] = [await site(), await site()];
    const server = kit.script(
      `import { WebsocketServer } from 'tureen'; import { write } from '#runtime';
    const server = await WebsocketServer.listen({ origins: ['${listed.origin}'], compression: true });
    write(server.url);
    for await (const [socket] of server.events('connection')) socket.on('message', data => socket.send(data));`,
      { runtime },
    );
    const url = await server.line();
    expect(await listed.visit(url)).toBe('true,permessage-deflate,4000');
    expect(await other.visit(url)).toBe('false,,1006');
    expect(server.output.stderr).toBe('');
  },
);
