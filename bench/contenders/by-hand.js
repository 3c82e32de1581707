// What the hand-written contenders on GIO share.
import { gc, GLib, runtime } from '#runtime';
import { compete } from '../compete.js';

const spelt = name =>
  runtime === 'gjs' ? name : name.replace(/_(.)/g, (_, letter) => letter.toUpperCase());

let calls = 0;

/** An old GJS loses the callbacks that come during a collection of its own, and the job would hang. */
export function collectInTime() {
  if (runtime === 'gjs' && imports.system.version < 18_200 && ++calls % 5000 === 0) gc();
}

/** Makes an asynchronous call with no cancellable. */
export function call(object, name, ...args) {
  const [start, finish] = [spelt(`${name}_async`), spelt(`${name}_finish`)];
  collectInTime();
  return new Promise(resolve =>
    object[start](...args, null, (_, result) => resolve(object[finish](result))),
  );
}

/** Competes inside a main loop. GJS would keep a core busy at a top-level `await`. */
export function competeInLoop(contender) {
  compete(contender).catch(error => console.error(error));
  GLib.MainLoop.new(null, false).run();
}
