const js = require("@eslint/js");

const readOnly = (...names) => Object.fromEntries(names.map(name => [name, "readonly"]));

module.exports = [
  js.configs.recommended,
  { rules: { "eqeqeq": ["error", "smart"], "no-var": "error", "prefer-const": "error" } },
  {
    files: ["eslint.config.js", "tests/**"],
    languageOptions: { sourceType: "commonjs", globals: readOnly("process") },
  },
  {
    files: ["**/*.conf.js"],
    languageOptions: { sourceType: "script", globals: readOnly("bfs_walk") },
  },
  { files: ["**/functions/*.js"], languageOptions: { sourceType: "script" } },
  {
    // The build joins these files into one scope, so each uses names that the others declare.
    files: ["script/runtime/*.js"],
    languageOptions: { sourceType: "script" },
    rules: {
      "no-control-regex": "off",
      "no-redeclare": ["error", { builtinGlobals: false }],
      "no-undef": "off",
      "no-unused-vars": ["error", { vars: "local" }],
    },
  },
  {
    // That scope is a function's body, which this file ends.
    files: ["script/runtime/main.js"],
    languageOptions: { parserOptions: { ecmaFeatures: { globalReturn: true } } },
  },
];
