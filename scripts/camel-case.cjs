// Sources call introspected members by their C names, as GJS does. node-gtk has the same
// members in camelCase, so a build for Node renames them, at no cost at run time.
// A quoted name (`object['snake_case']`) is left alone.

const SNAKE_CASE = /^[a-z][a-z0-9]*(_[a-z0-9]+)+$/;

/** The esbuild options that rename every snake_case property in `source`. */
exports.camelCaseOptions = source => ({
  mangleProps: SNAKE_CASE,
  mangleCache: Object.fromEntries(
    source
      .match(/\w+/g)
      .filter(word => SNAKE_CASE.test(word))
      .map(word => [word, word.replace(/_(.)/g, (_, letter) => letter.toUpperCase())]),
  ),
});
