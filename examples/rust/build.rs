fn main() {
    let mut build = cc::Build::new();
    build.file("mvd.c").define("SQLITE_CORE", None).compile("mvd");
    println!("cargo:rerun-if-changed=mvd.c");
    // rusqlite names this too, but earlier than the linker meets mvd's calls to it.
    println!("cargo:rustc-link-lib=sqlite3");
}
