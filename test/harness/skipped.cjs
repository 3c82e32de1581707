// A jest reporter that says why tests were skipped. jest's own only counts them.
module.exports = class {
  onRunComplete(_contexts, { testResults }) {
    const counts = new Map();
    for (const { title } of testResults.flatMap(file => file.testResults)) {
      const reason = /\[skipped: (.*)\]$/.exec(title)?.[1];
      if (reason) counts.set(reason, (counts.get(reason) ?? 0) + 1);
    }
    for (const [reason, count] of counts) console.error(`Skipped ${count}: ${reason}`);
  }
};
