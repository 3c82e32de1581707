// A jest transformer. A file of test/suite cannot run inside jest, so jest gets a call of the
// driver in its place. environment.cjs provides that function.
const code = 'declareSuiteFile();';

module.exports = { process: () => ({ code }), getCacheKey: () => code.replace(/\W/g, '') };
