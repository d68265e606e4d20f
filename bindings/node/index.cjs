"use strict";

const { existsSync, readFileSync } = require("node:fs");
const { join } = require("node:path");

/** Whether this process runs on musl, as on Alpine Linux, and not on glibc. */
function isOnMusl() {
  try {
    return readFileSync("/proc/self/maps", "latin1").includes("/ld-musl-");
  } catch {
    return false;
  }
}

/** @type {typeof import("./index.cjs").getLoadablePath} */
function getLoadablePath() {
  const platform = `${process.platform}-${process.arch}`;
  // A module that was compiled while installing is mvd.so in the plain folder, on any system.
  const folders = isOnMusl() ? [`${platform}-musl`, platform] : [platform];
  const path = folders
    .flatMap((folder) => ["so", "dylib", "dll"].map((suffix) => join(folder, `mvd.${suffix}`)))
    .map((file) => join(__dirname, "native", file))
    .find(existsSync);
  if (!path) {
    throw new Error(
      `mvd: this copy of sqlite-mvd has no extension for ${platform}. ` +
        "Install it from its git URL, with scripts allowed, to compile one.",
    );
  }
  return path;
}

/** @type {typeof import("./index.cjs").load} */
function load(db) {
  db.loadExtension(getLoadablePath());
}

// Node reads this form without running it, so `import` gets the same names.
module.exports = { getLoadablePath, load };
