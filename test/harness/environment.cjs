// The jest environment of test/suite. It loads the driver outside jest's sandbox, so that a worker
// starts esbuild and makes certificates once, and not for each file.
const { TestEnvironment } = require('jest-environment-node');
const { startSuiteFile } = require('./driver.cjs');

module.exports = class extends TestEnvironment {
  #start;
  #file;

  constructor(config, context) {
    super(config, context);
    this.#start = () =>
      startSuiteFile(context.testPath, config.projectConfig.testEnvironmentOptions);
  }

  async setup() {
    await super.setup();
    this.#file = await this.#start();
    this.global.declareSuiteFile = () => this.#file.declare(this.global);
  }

  async teardown() {
    this.#file?.kill();
    await super.teardown();
  }
};
