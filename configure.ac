AC_PREREQ([2.69])
AC_INIT([mvd], [0.1.0])

dnl Autoconf's tests clean up with "rm -f core", which here names a folder: they would complain of
dnl it, and leave their other files behind.
rm() {
  for mvd_argument; do
    shift
    test "$mvd_argument" = core || set -- "$@" "$mvd_argument"
  done
  command rm "$@"
}

AC_CONFIG_SRCDIR([core/mvd_core.h])
AC_CONFIG_AUX_DIR([build-aux])
AM_INIT_AUTOMAKE([1.14 foreign subdir-objects tar-ustar -Wall -Wno-portability])
AM_SILENT_RULES([yes])

: "${CFLAGS=-O3 -g}" "${CXXFLAGS=$CFLAGS}"
AC_PROG_CC
AC_PROG_CXX dnl For the benchmark's peers only; its absence is no error.
AM_PROG_AR
AC_PROG_RANLIB
AC_SUBST([ARFLAGS], [cr])

AC_ARG_ENABLE([assertions],
  [AS_HELP_STRING([--enable-assertions], [check internal invariants, at some cost in speed])])
AS_IF([test "$enable_assertions" != yes], [AC_SUBST([ASSERT_CPPFLAGS], [-DNDEBUG])])

AC_MSG_CHECKING([whether each double operation is rounded as IEEE 754 says])
AC_COMPILE_IFELSE([AC_LANG_SOURCE([[
#include <float.h>
#if defined __FAST_MATH__ || __FINITE_MATH_ONLY__ || FLT_EVAL_METHOD == 2 || DBL_MANT_DIG != 53
#error
#endif
]])], [AC_MSG_RESULT([yes])], [AC_MSG_RESULT([no])
  AC_MSG_ERROR([exact answers need strict doubles: remove -ffast-math and -Ofast from CFLAGS, and on 32-bit x86 add -msse2 -mfpmath=sse])])

dnl MVD_NEED(header, library, function, Debian package, Fedora package, Homebrew formula)
dnl Collects what is missing, so that one run names it all.
AC_DEFUN([MVD_NEED], [
  mvd_found=no
  AC_CHECK_HEADER([$1], [m4_ifval([$2], [AC_SEARCH_LIBS([$3], [$2], [mvd_found=yes])], [mvd_found=yes])])
  AS_IF([test $mvd_found = no], [mvd_missing="$mvd_missing
  $1: install $4 (Debian, Ubuntu), $5 (Fedora) or $6 (Homebrew)"])])

mvd_missing=
AC_SEARCH_LIBS([sqrt], [m])
AC_SEARCH_LIBS([pthread_create], [pthread])
MVD_NEED([sqlite3ext.h], [], [], [libsqlite3-dev], [sqlite-devel], [sqlite])
MVD_NEED([tommath.h], [tommath], [mp_init], [libtommath-dev], [libtommath-devel], [libtommath])
MVD_NEED([libqhull_r/qhull_ra.h], [qhull_r], [qh_new_qhull], [libqhull-dev], [qhull-devel], [qhull])
AS_IF([test -n "$mvd_missing"], [AC_MSG_ERROR([libraries are missing:$mvd_missing])])

dnl The module exports its entry point alone. Linkers differ in how they are told.
AC_MSG_CHECKING([how to link a module with one exported symbol])
echo '{ global: sqlite3_mvd_init; local: *; };' >mvd.map
mvd_saved_ldflags=$LDFLAGS
for MODULE_LDFLAGS in '-shared -Wl,--version-script=mvd.map' \
    '-dynamiclib -Wl,-exported_symbol,_sqlite3_mvd_init' unknown; do
  LDFLAGS="$mvd_saved_ldflags -fPIC $MODULE_LDFLAGS"
  AC_LINK_IFELSE([AC_LANG_SOURCE([[int sqlite3_mvd_init(void) { return 0; }]])], [break])
done
LDFLAGS=$mvd_saved_ldflags
AC_MSG_RESULT([$MODULE_LDFLAGS])
AS_IF([test "$MODULE_LDFLAGS" = unknown], [AC_MSG_ERROR([cannot link a loadable module])])
AC_SUBST([MODULE_LDFLAGS])

AC_ARG_VAR([TCLSH], [Tcl shell with SQLite's binding, for make check])
AC_CHECK_PROGS([TCLSH], [tclsh tclsh8.6], [tclsh])
dnl Substituted, because Automake would take each word of GNU make's functions for a test.
AC_SUBST([TCL_SUITES], ['$(patsubst $(srcdir)/%,%,$(wildcard $(srcdir)/test/*.test))'])

AC_CONFIG_FILES([Makefile])
AC_OUTPUT
