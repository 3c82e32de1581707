// The side of soak.js that runs on GJS or Node. Prints the result of the task in TASK.
import { connect, WebsocketServer } from 'tureen';
import { GLib, write } from '#runtime';
import { countDescriptors, megabytes, sleep } from './probes.js';

async function echoes(socket, text) {
  socket.send(text);
  return (await socket.once('message'))[0] === text;
}

/** Runs a task against a server of our own, in this process. */
const withOwnServer = task => async () => {
  const server = await WebsocketServer.listen();
  server.on('connection', socket => socket.on('message', data => socket.send(data)));
  // With both ends here the main loop would never be idle, and node-gtk frees objects only when it
  // is.
  const result = await task(server.url, true);
  await server.close();
  return result;
};

const tasks = {
  async atOnce(url) {
    const sockets = await Promise.all(Array.from({ length: 1000 }, () => connect(url)));
    const echoed = (
      await Promise.all(sockets.map((socket, index) => echoes(socket, String(index))))
    ).filter(Boolean).length;
    await Promise.all(sockets.map(socket => socket.close()));
    return { echoed, peakMegabytes: megabytes('VmHWM') };
  },

  /** 60,000 connections, 20 at a time, with no collection forced. V8's heap settles after 20,000. */
  async churn(url, rests = false) {
    const samples = { megabytes: [], descriptors: [] };
    for (let done = 20; done <= 60_000; done += 20) {
      await Promise.all(
        Array.from({ length: 20 }, async (_, index) => {
          const socket = await connect(url);
          if (!(await echoes(socket, 'x'))) throw new Error('A wrong echo');
          if (index % 2 === 0) await socket.close();
          else socket.destroy();
        }),
      );
      if (rests && done % 200 === 0) await sleep(5);
      if (done % 10_000 !== 0) continue;
      await sleep(100);
      samples.megabytes.push(megabytes('VmRSS'));
      samples.descriptors.push(countDescriptors());
    }
    return samples;
  },

  async gigabyte(url) {
    const { error } = await (await connect(url, { compression: true })).closed;
    return { form: url.split('/').pop(), error: error?.code, peakMegabytes: megabytes('VmHWM') };
  },
};

write(
  JSON.stringify(
    await { ...tasks, serving: withOwnServer(tasks.atOnce), served: withOwnServer(tasks.churn) }[
      GLib.getenv('TASK')
    ](GLib.getenv('PEER')),
  ),
);
