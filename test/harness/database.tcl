# Connections, the sqlite3 shell and files.

package require sqlite3

proc setting {name default} {
  expr {[info exists ::env($name)] && $::env($name) ne "" ? $::env($name) : $default}
}

# The top of the source tree, which may be read-only, and the module under test.
set root [file dirname [file dirname [file dirname [file normalize [info script]]]]]
set module [file normalize [setting MVD_MODULE [file join $root build mvd.so]]]
set databases {}

# Opens a connection without the extension, in place of any of that name. NULL reads as "NULL".
# Further arguments, such as `-readonly 1`, go to the sqlite3 command.
proc open_plain_db {name {file :memory:} args} {
  close_db $name
  sqlite3 $name $file {*}$args
  $name nullvalue NULL
  dict set ::databases $name $file
  return $name
}

proc load_module {name} {
  $name enable_load_extension 1
  $name eval {SELECT load_extension($::module)}
  $name enable_load_extension 0
}

# Opens a connection with the extension loaded.
proc open_db {name {file :memory:} args} {
  load_module [open_plain_db $name $file {*}$args]
  return $name
}

# Opens a connection on a file that starts empty.
proc new_db {name file} {
  close_db $name
  file delete $file $file-journal $file-wal $file-shm
  open_db $name $file
}

proc close_db {name} {
  if {[info commands ::$name] ne ""} {$name close}
  dict unset ::databases $name
}

proc close_databases {} {
  foreach name [dict keys $::databases] {close_db $name}
}

# Whether the library that Tcl has loaded is at least this version.
proc sqlite_at_least {version} {
  package vsatisfies [sqlite3 -version] $version-
}

# One counter of mvd_stats(), such as blocks_read.
proc counter {table name {connection db}} {
  $connection onecolumn {SELECT json_extract(mvd_stats($table), '$.' || $name)}
}

# The lines of EXPLAIN QUERY PLAN.
proc query_plan {sql {connection db}} {
  set lines {}
  $connection eval "EXPLAIN QUERY PLAN $sql" row {lappend lines $row(detail)}
  return [join $lines \n]
}

# Feeds the input to the sqlite3 shell, with the module loaded, and returns what it prints. The
# arguments are the shell's: options and a database file. Anything on stderr raises an error, whose
# message has both streams.
proc shell {input args} {
  plain_shell ".load \"$::module\"\n$input" {*}$args
}

# The same without the module.
proc plain_shell {input args} {
  write_file shell.in $input\n
  write_file shell.rc ""
  set command [list {*}[setting MVD_SHELL sqlite3] -batch -init shell.rc {*}$args]
  # The shell refuses any library but its own, and the suite may be running on another.
  set library_path [array get ::env LD_LIBRARY_PATH]
  unset -nocomplain ::env(LD_LIBRARY_PATH)
  set failed [catch {exec {*}$command < shell.in > shell.out 2> shell.err} why]
  array set ::env $library_path
  set output [string trimright [read_file shell.out] \n]
  set errors [string trimright [read_file shell.err] \n]
  if {$failed || $errors ne ""} {error [string trim "$errors\n$output\n$why"]}
  return $output
}

# Whether the shell under test is at least this version.
proc shell_at_least {version} {
  package vsatisfies [plain_shell {SELECT sqlite_version();}] $version-
}

# The lines that the shell printed, with each row of a table as its cells between bars. Shells differ
# in how they align a cell and draw a box, but not in what a cell holds.
proc without_layout {text} {
  set lines [split [string trimright $text] \n]
  set spans {}
  lmap line $lines next [lrange $lines 1 end] {
    if {[regexp {^-+(  -+)* *$} $next]} {set spans [regexp -all -inline -indices -- {-+} $next]}
    if {$line eq ""} {set spans {}}
    if {[regexp {^[\u2500-\u257f]+$} $line]} continue
    join [lmap cell [cells_of $line $spans] {string trim $cell}] |
  }
}

# The spans are those of the dashes under a heading. Whatever lies past the last stays in its cell.
proc cells_of {line spans} {
  if {$spans eq ""} {return [split $line \u2502]}
  set starts [lmap span $spans {lindex $span 0}]
  lmap start $starts next [lrange $starts 1 end] {
    string range $line $start [expr {$next eq "" ? "end" : $next - 1}]
  }
}

# Text files are UTF-8, and their line ends are left alone.
proc read_file {path} {
  set channel [open $path r]
  fconfigure $channel -encoding utf-8 -translation lf
  try {read $channel} finally {close $channel}
}

proc file_bytes {path} {
  set channel [open $path rb]
  try {read $channel} finally {close $channel}
}

proc write_file {path text} {
  set channel [open $path w]
  fconfigure $channel -encoding utf-8 -translation lf
  try {puts -nonewline $channel $text} finally {close $channel}
}
