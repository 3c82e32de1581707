// jest starts the slowest files first, but on a fresh checkout it can only guess by their size. The
// files outside the suite are slow for their size, and would leave one worker busy at the end.
const { default: Sequencer } = require('@jest/test-sequencer');

const isOfSuite = ({ path }) => Number(path.includes('/test/suite/'));

module.exports = class extends Sequencer {
  sort(tests) {
    return super.sort(tests).sort((a, b) => isOfSuite(a) - isOfSuite(b));
  }
};
