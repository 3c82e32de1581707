require('./harness/driver.cjs').runSuite({ runtime: 'gjs', companion: false });
