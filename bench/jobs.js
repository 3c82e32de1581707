// What `npm run bench` times. A job names a workload of workloads.js, and the peers on each runtime.
// `slow` changes the job for hand-written node-gtk, where the whole one would take minutes.

const MIB = 1024 * 1024;
const sockets = { gjs: ['raw GJS', 'C'], node: ['ws', 'raw node-gtk'] };
const small = { ...sockets, workload: 'echo', size: 64, warmUp: 5000, count: 20_000 };
const large = {
  ...sockets,
  workload: 'echo',
  size: MIB,
  warmUp: 10,
  count: 100,
  slow: { warmUp: 0, count: 3 },
};
const burst = { ...sockets, workload: 'burst', size: 64, text: true, warmUp: 5000 };
const replies = {
  gjs: ['raw GJS'],
  node: ['undici.request', 'Node'],
  workload: 'get',
  size: 1000,
  warmUp: 2000,
  count: 5000,
};
const own = { gjs: ['raw GJS'], node: ['Node'] };
const transfer = { gjs: ['raw GJS'], node: ['raw node-gtk'], size: 1e9, count: 1 };
const bus = { gjs: ["GJS's helpers"], node: ['dbus-next'], warmUp: 2000, count: 10_000 };

export const JOBS = {
  'An asynchronous call': {
    gjs: ["GJS's helpers"],
    node: ['raw node-gtk'],
    workload: 'call',
    warmUp: 2000,
    count: 20_000,
    slow: { warmUp: 200, count: 2000 },
  },
  '`load_contents` of 20 MB': { ...own, workload: 'load', size: 20e6, warmUp: 1, count: 10 },
  '`readBytes` of 100 MB': { ...own, workload: 'read', size: 100e6, warmUp: 1, count: 5 },
  '`readBytes` of 1 KB': { ...own, workload: 'read', size: 1000, warmUp: 500, count: 5000 },
  '`writeFile` of 1 KB': { ...own, workload: 'write', size: 1000, warmUp: 20, count: 300 },
  '`writeFile` of 100 MB': { ...own, workload: 'write', size: 100e6, warmUp: 1, count: 3 },
  '`children` of 10,000 files': { ...own, workload: 'list', size: 10_000, warmUp: 1, count: 5 },
  '`lines` of a file': { ...own, workload: 'lines', size: 100_000, warmUp: 1, count: 5 },
  'Server-sent events': {
    gjs: ['raw GJS'],
    node: ['eventsource-parser'],
    workload: 'events',
    size: 50_000,
    warmUp: 1,
    count: 5,
  },
  '`exec` of a short command': { ...own, workload: 'exec', warmUp: 20, count: 300 },
  "A child's output": { ...own, workload: 'output', size: 200e6, warmUp: 1, count: 5 },
  "A child's input": { ...own, workload: 'input', size: 200e6, warmUp: 1, count: 5 },
  'D-Bus calls in turn': { ...bus, workload: 'dbus', atOnce: 1 },
  '100 D-Bus calls at once': { ...bus, workload: 'dbus', atOnce: 100 },
  'D-Bus signals': { ...bus, workload: 'signals', count: 20_000 },
  'D-Bus calls that are served': { ...bus, workload: 'served' },
  'Small HTTP replies': replies,
  'Small HTTPS replies': { ...replies, isSecure: true },
  'A cache hit': {
    ...replies,
    gjs: [],
    node: ['make-fetch-happen'],
    workload: 'cached',
    warmUp: 500,
    count: 2000,
  },
  'A reply of 100 MB': {
    ...replies,
    gjs: ['raw GJS', 'C'],
    workload: 'download',
    size: 100e6,
    warmUp: 1,
    count: 5,
  },
  'A download of 1 GB to a file': { ...transfer, workload: 'save' },
  'An upload of 1 GB from a file': { ...transfer, workload: 'upload' },
  '`HttpServer`, small replies': {
    ...own,
    workload: 'answer',
    size: 1000,
    warmUp: 2000,
    count: 5000,
  },
  '`HttpServer`, replies of 10 MB': {
    ...own,
    workload: 'answer',
    size: 10e6,
    warmUp: 4,
    count: 60,
  },
  'WebSocket round trips of 64 B': { ...small, text: true },
  'WebSocket round trips of 1 MiB': large,
  'A burst of WebSocket messages': { ...burst, count: 50_000 },
  'A fan-out to 100 WebSockets': {
    ...sockets,
    gjs: ['raw GJS'],
    workload: 'fanOut',
    size: 64,
    text: true,
    clients: 100,
    count: 50_000,
  },
};

const tenfold = (job, key, value) => [value, value * 10].map(each => ({ ...job, [key]: each }));

/** Each pair is a job, and ten times that job. */
export const SCALING = {
  'messages, 100,000 to 1,000,000': tenfold(burst, 'count', 100_000),
  'message size, 1 to 10 MiB': tenfold({ ...large, warmUp: 2, count: 10 }, 'size', MIB),
  'connections, 100 to 1,000': tenfold({ workload: 'connect' }, 'count', 100),
  'lines, 100,000 to 1,000,000': tenfold({ workload: 'lines', count: 1 }, 'size', 100_000),
  'download to a file, 100 MB to 1 GB': tenfold({ workload: 'save', count: 1 }, 'size', 100e6),
  'upload, 100 MB to 1 GB': tenfold({ workload: 'upload', count: 1 }, 'size', 100e6),
  'reply, 100 MB to 1 GB': tenfold({ workload: 'download', count: 1 }, 'size', 100e6),
};
