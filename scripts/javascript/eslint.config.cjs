"use strict";

const js = require("@eslint/js");
const globals = require("globals");

module.exports = [
  js.configs.recommended,
  {
    languageOptions: { globals: { __dirname: false, console: false, process: false } },
    rules: { eqeqeq: "error", "no-var": "error", "prefer-const": "error" },
  },
  // The tests and the benchmark send functions to the browser.
  { files: ["web/src/**", "*/browser/**"], languageOptions: { globals: globals.browser } },
];
