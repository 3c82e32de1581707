require('./harness/driver.cjs').runSuite({ runtime: 'node', companion: true });
