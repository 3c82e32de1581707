require('./harness/driver.cjs').runSuite({ runtime: 'gjs', companion: true });
