// Tureen, on either runtime.
import * as tureen from 'tureen';
import { dbusExport, dbusProxy } from 'tureen/dbus';
import { Gio, GLib, readFile } from '#runtime';
import { compete } from '../compete.js';
import { DAEMON, job, OURS, THEIRS } from '../workloads.js';

const { connect, download, exec, fetch, HttpClient, HttpServer, promisify, spawn } = tureen;
const ca = new TextDecoder().decode(readFile(job.ca));
const use = job.isSecure ? [tureen.withTls({ ca })] : [];
if (job.workload === 'cached') use.push(tureen.withCache(job.path));
const client = new HttpClient({ use });
const get = async url => (await client.request(url)).bytes.length;
const streamOf = path => Gio.File.new_for_path(path).read(null);

async function sum(items, sizeOf = () => 1) {
  let total = 0;
  for await (const item of items) total += sizeOf(item);
  return total;
}
const sizeOf = chunks => sum(chunks, chunk => chunk.length);

const contender = {
  async open(url, onMessage) {
    const socket = await connect(url);
    socket.on('message', onMessage);
    return data => socket.send(data);
  },
  async serve(onClient, onMessage) {
    const server = await tureen.WebsocketServer.listen();
    server.on('connection', socket => {
      socket.on('message', onMessage);
      onClient(data => socket.send(data));
    });
    return server.port;
  },
  answer: async body => (await HttpServer.listen({ handler: async () => ({ body }) })).port,
  get,
  cached: get,
  download: async url => sizeOf((await client.stream(url)).body),
  save: download,
  async upload(url, path) {
    return (await fetch(url, { method: 'PUT', body: Gio.File.new_for_path(path) })).json();
  },
  asker(path) {
    const file = Gio.File.new_for_path(path);
    return () => promisify(file, 'query_info')('standard::name', 0, GLib.PRIORITY_DEFAULT);
  },
  load: async path => (await promisify(Gio.File.new_for_path(path), 'load_contents')())[1].length,
  read: async path => (await tureen.readBytes(path)).length,
  write: tureen.writeFile,
  list: path => sum(tureen.children(path)),
  lines: path => sum(tureen.lines(streamOf(path))),
  events: path => sum(tureen.serverSentEvents(streamOf(path))),
  exec: async argv => (await exec(argv)).stdout,
  output: argv => sizeOf(spawn(argv).stdout),
  async input(argv, pieces) {
    const child = spawn(argv);
    for (const piece of pieces) await child.write(piece);
    child.end();
    for await (const line of tureen.lines(child.stdout)) return line;
  },
  async daemon() {
    const description = { name: DAEMON, methods: { GetNameOwner: ['s', 's'] } };
    return (await dbusProxy(description, { name: DAEMON, path: '/' })).methods.GetNameOwner;
  },
  async listen(onSignal) {
    const description = { name: THEIRS, signals: { Boiled: 's' } };
    (await dbusProxy(description, { name: THEIRS, path: '/' })).on('Boiled', onSignal);
  },
  offer: Echo =>
    dbusExport(
      { name: OURS, methods: { Echo: ['s', 's'] } },
      { methods: { Echo } },
      { name: OURS, path: '/' },
    ),
};

await tureen.main(() => compete(contender));
