/** The abort reason for a loop that the program has left. */
export const LOOP_LEFT = {};

/** Makes `return` call `interrupt` first. By itself, it would wait behind a pending `next`. */
export function beforeReturn<T>(
  generator: AsyncGenerator<T, void>,
  interrupt: () => void,
): AsyncGenerator<T, void> {
  const end = generator.return.bind(generator);
  generator.return = value => {
    interrupt();
    return end(value);
  };
  return generator;
}
