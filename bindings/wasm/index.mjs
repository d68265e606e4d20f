// The exports of @sqlite.org/sqlite-wasm. The files that they come from are SQLite's own build's.
export { default } from "./sqlite3-bundler-friendly.mjs";
export { default as sqlite3Worker1Promiser } from "./sqlite3-worker1-promiser-bundler-friendly.mjs";
