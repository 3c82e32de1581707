// The servers and the desktop that the manual's examples expect. The pages call their HTTP server
// localhost:8080 or daemon.sock, and their WebSocket echo localhost:8081.
const { createHash } = require('node:crypto');
const { mkdirSync, writeFileSync } = require('node:fs');
const { createServer } = require('node:http');
const { join } = require('node:path');
const { transformSync } = require('esbuild');
const { startScene } = require('./docs-services.cjs');
const { printedBy } = require('./docs.cjs');

const REPLIES = {
  '/v1/weather': '{ "degrees": 21 }',
  '/v1/chat': ['{"text":"Lentil"}', '{"text":"soup"}', '[DONE]']
    .map(data => `data: ${data}\n\n`)
    .join(''),
  '/v1/log': 'stirred\nserved\n',
  '/v1/containers': '[{ "name": "kitchen" }]',
  '/feed.xml': Buffer.from(
    '<?xml version="1.0" encoding="ISO-8859-1"?><title>Crème</title>',
    'latin1',
  ),
};

/** The first access token has always expired. `grants` gets the type of each request for a token. */
function routesWith(grants) {
  const json = (response, value) => response.end(JSON.stringify(value));
  return {
    '/v1/pudding': (_, response) => response.writeHead(404).end('Sold out'),
    '/v1/news'({ headers }, response) {
      const last = Number(headers['last-event-id'] ?? 0);
      response.end(`retry: 20\nid: ${last + 1}\ndata: the event after ${last}\n\n`);
    },
    '/v1/soups'(_, response, query) {
      if (query.has('page')) return json(response, ['miso']);
      response.setHeader('Link', '<soups?page=9>; rel="last", <soups?page=2>; rel="next"');
      json(response, ['lentil', 'leek']);
    },
    '/v1/me': ({ headers }, response) =>
      headers.authorization === 'Bearer fresh'
        ? json(response, 'cook')
        : response.writeHead(401).end(),
    '/oauth/authorize'(_, response, query) {
      const isWanted = query.get('client_id') === 'kitchen';
      const answer = isWanted ? { code: query.get('code_challenge') } : { error: 'access_denied' };
      const back = new URLSearchParams({ ...answer, state: query.get('state') });
      response.writeHead(302, { Location: `${query.get('redirect_uri')}?${back}` }).end();
    },
    async '/oauth/token'(request, response) {
      const form = new URLSearchParams((await request.toArray()).join(''));
      const proof = createHash('sha256')
        .update(`${form.get('code_verifier')}`)
        .digest('base64url');
      grants.push(form.get('grant_type'));
      if (form.get('refresh_token') === 'lasting') json(response, { access_token: 'fresh' });
      else if (proof !== form.get('code')) response.writeHead(400).end();
      else json(response, { access_token: 'expired', refresh_token: 'lasting' });
    },
  };
}

/** Any other request with a body is echoed. */
const answering = routes => (request, response) => {
  const { pathname, searchParams } = new URL(request.url, 'http://host');
  if (pathname in routes) routes[pathname](request, response, searchParams);
  else if (pathname in REPLIES || request.method === 'GET') {
    response.end(REPLIES[pathname] ?? 'soup of the day');
  } else request.pipe(response);
};

/** One bus stands for both. If the example waits for it, the machine is unplugged meanwhile. */
async function withBus(kit, source) {
  const address = await kit.bus();
  const env = { DBUS_SESSION_BUS_ADDRESS: address, DBUS_SYSTEM_BUS_ADDRESS: address };
  const name = 'org.freedesktop.UPower';
  if (!source.includes(name)) return env;
  kit.start(['/usr/bin/python3', '-m', 'dbusmock', '--template', 'upower'], { env });
  await kit.start(['gdbus', 'wait', '--system', name], { env }).done;
  if (source.includes('until the machine is unplugged')) {
    const monitor = kit.start(['dbus-monitor', '--system', 'member=GetAll'], { env });
    await monitor.line();
    const set = `--system -d ${name} -o /org/freedesktop/UPower -m org.freedesktop.DBus.Properties.Set`;
    monitor.child.stdout.on('data', text => {
      if (!text.includes('GetAll')) return;
      kit.start(['gdbus', 'call', ...set.split(' '), name, 'OnBattery', '<true>'], { env });
    });
  }
  return env;
}

/** The keyring is a file, and the default browser is curl. */
function withKeyringAndBrowser(home) {
  mkdirSync(join(home, 'applications'));
  writeFileSync(
    join(home, 'applications/browser.desktop'),
    '[Desktop Entry]\nType=Application\nName=Browser\nExec=curl -sL --noproxy 127.0.0.1 -o /dev/null %u\n',
  );
  writeFileSync(
    join(home, 'mimeapps.list'),
    '[Default Applications]\nx-scheme-handler/http=browser.desktop\n',
  );
  return {
    XDG_DATA_HOME: home,
    XDG_CONFIG_HOME: home,
    SECRET_BACKEND: 'file',
    SECRET_FILE_TEST_PATH: join(home, 'keyring'),
    SECRET_FILE_TEST_PASSWORD: 'test',
  };
}

async function withSchema(kit, folder) {
  writeFileSync(
    join(folder, 'weather.gschema.xml'),
    `<schemalist><schema id="org.example.Weather" path="/org/example/weather/">
      <key name="interval" type="u"><default>3600</default></key></schema></schemalist>`,
  );
  await kit.start(['glib-compile-schemas', folder]).done;
  return { GSETTINGS_SCHEMA_DIR: folder };
}

/** Starts what an example needs. The result's `run` runs it, and gives its status and its lines. */
exports.prepareExample = async (kit, runtime, source) => {
  const [cwd, grants] = [kit.folder(), []];
  const answer = answering(routesWith(grants));
  const [ws, http] = [await kit.wsServer(), await kit.httpServer(answer)];
  const daemon = createServer(answer).listen(join(cwd, 'daemon.sock'));
  kit.onCleanUp(() => daemon.close());
  const env = {
    ...(/tureen\/dbus|Secret/.test(source) && (await withBus(kit, source))),
    ...(source.includes('Secret') && withKeyringAndBrowser(kit.folder())),
    ...(source.includes('Gio.Settings') && (await withSchema(kit, kit.folder()))),
  };
  const host = `127.0.0.1:${http.port}`;
  const { code } = transformSync(
    source.replaceAll('localhost:8080', host).replaceAll('localhost:8081', `127.0.0.1:${ws.port}`),
    { loader: 'ts' },
  );
  const play = await startScene(kit, env, source);
  async function run() {
    const { done, output } = kit.script(code, { runtime, cwd, env, timeout: 60_000 });
    const [result] = await Promise.all([
      done,
      play(text => printedBy(output).join().includes(text)),
    ]);
    const printed = printedBy(result).map(line => line.replace(host, 'localhost:8080'));
    return { status: result.status, printed };
  }
  return { run, grants };
};
