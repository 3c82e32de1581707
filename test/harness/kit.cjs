// What a test's peers are built from. Everything listens on loopback, and ends with the test.
const { once } = require('node:events');
const { mkdtempSync, rmSync, writeFileSync } = require('node:fs');
const http = require('node:http');
const https = require('node:https');
const net = require('node:net');
const { tmpdir } = require('node:os');
const { join } = require('node:path');
const { WebSocket, WebSocketServer } = require('ws');
const { certificates } = require('./certificates.cjs');
const { root, start, startScript } = require('./programs.cjs');
const raw = require('./raw.cjs');

exports.makeKit = ({ vendored, runtime, env } = {}) => {
  const cleanUps = [];

  async function listen(server, port = 0) {
    server.on(
      'connection',
      socket => cleanUps.push(() => socket.destroy()) && socket.on('error', () => {}),
    );
    cleanUps.push(() => server.close());
    await once(server.listen(port, '127.0.0.1'), 'listening');
    return server.address().port;
  }

  /** `tls` names one of the certificates. `clientCertificate` demands one. */
  function webServer({ tls, clientCertificate, maxVersion }, handler) {
    if (!tls) return http.createServer(handler);
    const { certificate, key } = certificates()[tls];
    return https.createServer(
      {
        cert: certificate,
        key,
        ca: certificates().ca,
        requestCert: Boolean(clientCertificate),
        maxVersion,
      },
      handler,
    );
  }

  return {
    // By name, since a bundler would rewrite `require` in a peer's source.
    load: name => require(name),
    root,
    once,
    raw,
    certificates,
    listen,
    WebSocket,
    sleep: milliseconds => new Promise(resolve => setTimeout(resolve, milliseconds)),
    onCleanUp: job => cleanUps.push(job),

    /** A `ws` server. It echoes unless `onConnection` is given. */
    async wsServer(
      { tls, clientCertificate, maxVersion, port: wanted, ...options } = {},
      onConnection,
    ) {
      const server = webServer({ tls, clientCertificate, maxVersion });
      const wss = new WebSocketServer({ server, maxPayload: 2 ** 30, ...options });
      wss.on('connection', (socket, request) => {
        socket.on('error', () => {});
        if (onConnection) onConnection(socket, request);
        else socket.on('message', (data, binary) => socket.send(data, { binary }));
      });
      const port = await listen(server, wanted);
      return Object.defineProperty(
        { port, url: `${tls ? 'wss' : 'ws'}://127.0.0.1:${port}` },
        'wss',
        { value: wss },
      );
    },

    wsClient(url, { protocols, ...options } = {}) {
      const socket = new WebSocket(url, protocols, {
        ca: certificates().ca,
        maxPayload: 2 ** 30,
        vendored,
        ...options,
      });
      cleanUps.push(() => socket.on('error', () => {}).terminate());
      return socket;
    },

    async httpServer(handler, options = {}) {
      const port = await listen(webServer(options, handler));
      return { port, url: `${options.tls ? 'https' : 'http'}://127.0.0.1:${port}` };
    },

    /** Calls `onRequest(socket, head)` once a request's head is in. */
    async rawServer(onRequest) {
      const port = await listen(
        net.createServer({ noDelay: true }, async socket =>
          onRequest(socket, await raw.readHead(socket)),
        ),
      );
      return { port, url: `ws://127.0.0.1:${port}`, http: `http://127.0.0.1:${port}` };
    },

    rawClient(port) {
      const socket = net.connect({ port, host: '127.0.0.1', noDelay: true }).on('error', () => {});
      cleanUps.push(() => socket.destroy());
      return socket;
    },

    /** A port that nothing listens on. */
    async closedPort() {
      const server = net.createServer();
      const port = await listen(server);
      await once(server.close(), 'close');
      return port;
    },

    /**
     * A proxy that takes every host to loopback, so that tests can use names without DNS. `ports`
     * maps the port.
     */
    async proxy(ports = {}) {
      const seen = [];
      const server = http
        .createServer((request, response) => {
          const url = new URL(request.url);
          seen.push(request.url);
          request.pipe(
            http
              .request(
                {
                  host: '127.0.0.1',
                  port: ports[url.port || 80] ?? url.port,
                  path: url.pathname + url.search,
                  method: request.method,
                  headers: request.headers,
                },
                reply => {
                  reply.pipe(response.writeHead(reply.statusCode, reply.rawHeaders));
                },
              )
              .on('error', () => response.destroy()),
          );
        })
        .on('upgrade', (request, socket) => {
          const url = new URL(request.url);
          seen.push(request.url);
          const target = this.rawClient(ports[url.port || 80] ?? Number(url.port));
          target.write(
            `GET ${url.pathname} HTTP/1.1\r\n${Object.entries(request.headers)
              .map(pair => `${pair.join(': ')}\r\n`)
              .join('')}\r\n`,
          );
          socket.pipe(target).pipe(socket);
        })
        .on('connect', (request, socket) => {
          const port = request.url.split(':').pop();
          seen.push(`CONNECT ${request.url}`);
          const target = this.rawClient(ports[port] ?? Number(port))
            .on('close', () => socket.destroy())
            .on('connect', () => {
              socket.write('HTTP/1.1 200 OK\r\n\r\n');
              socket.pipe(target).pipe(socket);
            });
        });
      return { url: `http://127.0.0.1:${await listen(server)}`, seen: () => seen };
    },

    /** A session bus of the test's own, with no service to start. Gives its address. */
    async bus(services = {}) {
      const folder = this.folder();
      for (const [name, command] of Object.entries(services)) {
        writeFileSync(
          join(folder, `${name}.service`),
          `[D-BUS Service]\nName=${name}\nExec=${command}\n`,
        );
      }
      writeFileSync(
        join(folder, 'bus.conf'),
        `<busconfig><listen>unix:path=${folder}/bus</listen><servicedir>${folder}</servicedir><policy context="default">
          <allow own="*"/><allow send_destination="*"/><allow receive_sender="*"/></policy></busconfig>`,
      );
      const daemon = start(['dbus-daemon', '--print-address', `--config-file=${folder}/bus.conf`], {
        env: { DBUS_SESSION_BUS_ADDRESS: `unix:path=${folder}/bus` },
        timeout: 3_600_000,
      });
      cleanUps.push(() => daemon.child.kill('SIGKILL'));
      return await daemon.line();
    },

    folder() {
      const path = mkdtempSync(join(tmpdir(), 'tureen-test-'));
      cleanUps.push(() => rmSync(path, { recursive: true, force: true }));
      return path;
    },

    /** Starts any command, which is killed when the test ends. */
    start(command, options) {
      const program = start(command, options);
      cleanUps.push(() => program.child.kill('SIGKILL'));
      return program;
    },

    /** Starts a program on the runtime under test. */
    script(source, options = {}) {
      const program = startScript(options.runtime ?? runtime, source, {
        vendored,
        ...options,
        env: { ...env, ...options.env },
      });
      cleanUps.push(() => program.child.kill('SIGKILL'));
      return program;
    },

    async cleanUp() {
      for (const job of cleanUps.splice(0).reverse()) await job();
    },
  };
};
