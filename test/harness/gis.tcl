# GDAL and SpatiaLite, for the suites that use them as writers and witnesses.

# Runs a program with the system's own SQLite and no sanitizer, and returns what it prints.
proc outside {args} {
  if {[catch {exec env -u LD_PRELOAD -u LD_LIBRARY_PATH {*}$args 2>outside.err} output]} {
    error "$output\n[read_file outside.err]"
  }
  return $output
}
