// To pass arguments: npm start -- Ada
import { exec, main, print } from 'tureen';

await main(async (scope, { args }) => {
  const [name = 'world'] = args;
  const { stdout } = await exec(['uname', '--kernel-name'], { signal: scope.signal });
  print(`Hello, ${name}, from ${stdout.trim()}`);
});
