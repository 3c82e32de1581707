// Prints the interfaces of the source in its argument as JSON, on GJS or on Node.
import type * as Describer from '../describe.js';

declare const ARGV: string[];
declare const print: (line: string) => void;

const onGjs = typeof process === 'undefined';
const { describeInterfaces, main } = (await import(
  onGjs ? '../gjs/describe.js' : '../node/describe.mjs'
)) as typeof Describer;

await main(async () => {
  const source = JSON.parse((onGjs ? ARGV[0] : process.argv[2]) ?? '') as Describer.Source;
  const outcome = await describeInterfaces(source).catch(
    (error: unknown) => (error as Error).message,
  );
  (onGjs ? print : console.log)(JSON.stringify(outcome));
});
