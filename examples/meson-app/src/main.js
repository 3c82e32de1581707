// An app that meson installs as a GResource. docs/installing.md says how to make ./tureen.js.
import System from 'system';
import { HttpClient, main } from './tureen.js';

await main(async scope => {
  const { degrees } = await scope.add(new HttpClient()).json(System.programArgs[0]);
  print(`${degrees} °C`);
});
