// A test that needs what a supported system may lack is skipped there, and says so.

/** jest's `test`, for tests that are skipped where the system lacks `thing`, one of setup.js's. */
exports.testWith = thing =>
  process.env.SYSTEM_LACKS.split(',').includes(thing)
    ? (name, body) => test.skip(`${name} [skipped: this system has no ${thing}]`, body)
    : test;
