// Runs the job in the environment's JOB. Prints its units for each second of the clock (`rate`) and of
// this process's processor time (`work`), the longest stall in milliseconds, and the peak memory in MiB.
import { job, workloads } from './workloads.js';

const gi = globalThis.imports?.gi;
const seconds = gi ? () => gi.GLib.get_monotonic_time() / 1e6 : () => performance.now() / 1000;
const readText = path =>
  gi
    ? new TextDecoder().decode(gi.GLib.file_get_contents(path)[1])
    : process.getBuiltinModule('fs').readFileSync(path, 'utf8');

/** The kernel counts the user and the system time of all threads, in hundredths of a second. */
function processorSeconds() {
  const [user, system] = readText('/proc/self/stat').split(') ')[1].split(' ').slice(11, 13);
  return (Number(user) + Number(system)) / 100;
}

/** Starts a timer of 2 ms. The result stops it, and gives the longest time for which it did not run. */
function watchStalls() {
  let [last, longest] = [seconds(), 0];
  const tick = () => {
    const now = seconds();
    [last, longest] = [now, Math.max(longest, now - last)];
  };
  const timer = setInterval(tick, 2);
  return () => {
    clearInterval(timer);
    tick();
    return longest * 1000;
  };
}

export async function compete(contender) {
  const run = await workloads[job.workload](contender);
  if (job.warmUp) await run(job.warmUp);
  const stopWatching = watchStalls();
  const [start, used] = [seconds(), processorSeconds()];
  await run(job.count);
  const [rate, work] = [job.count / (seconds() - start), job.count / (processorSeconds() - used)];
  const stall = stopWatching();
  const peak = Math.round(/VmHWM:\s*(\d+)/.exec(readText('/proc/self/status'))[1] / 1024);
  (gi ? print : console.log)(JSON.stringify({ rate, work, stall, peak }));
}
