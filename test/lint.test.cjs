// `npm run lint`, as tests, so that it runs beside the others.
const { root, start, toolCommand } = require('./harness/programs.cjs');

const TIME_LIMIT = 600_000;

test.each(require('../package.json').scripts.lint.split(' && '))(
  '%s finds nothing',
  async command => {
    const { done } = start(toolCommand(...command.split(' ')), { cwd: root, timeout: TIME_LIMIT });
    const { status, stdout, stderr } = await done;
    expect({ status, output: stdout + stderr }).toEqual({ status: 0, output: '' });
  },
  TIME_LIMIT,
);
