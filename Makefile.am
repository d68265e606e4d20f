# One non-recursive build. Each folder lists its own files in a fragment, included below.
#
# A fragment adds a C test so:
#
#   check_PROGRAMS += test/core/curve
#   TESTS += test/core/curve
#   test_core_curve_SOURCES = test/core/curve.c
#
# By default a program links $(LDADD): the core and test/core/memory_store.c. One that embeds the
# extension sets its own `_LDADD = libmvd.a -lsqlite3`. Benchmarks are EXTRA_PROGRAMS, built only
# when asked for by name, so that configure never needs their libraries.

# A fused multiply-add would change distances, and so the order of answers. CI sets WERROR.
common_flags = -Wall -Wextra $(WERROR) -ffp-contract=off -fno-math-errno
AM_CPPFLAGS = $(ASSERT_CPPFLAGS)
AM_CFLAGS = -std=c11 -fPIC -include $(srcdir)/core/base/arithmetic.h $(common_flags)
AM_CXXFLAGS = -std=c++17 $(common_flags)
LDADD = libtest.a libcore.a

check_PROGRAMS =
EXTRA_PROGRAMS =
# The longest test starts first, so that the others run beside it.
TESTS = test/faults/test_sweep $(TCL_SUITES)
CLEANFILES = $(EXTRA_PROGRAMS)
DISTCLEANFILES = mvd.map
EXTRA_DIST = LICENSE README.md mvd.pc.in run package.json pyproject.toml \
  bench bindings debian docs examples packaging scripts sql test web

include core/sources.am
include ext/sources.am

noinst_LIBRARIES = libcore.a
libcore_a_SOURCES = $(core_sources)
libcore_a_CFLAGS = $(AM_CFLAGS) -fvisibility=hidden

# The loadable module calls SQLite through the table that it is handed, and so does not link to it.
moduleexecdir = $(libdir)
moduleexec_PROGRAMS = mvd.so
mvd_so_SOURCES = $(ext_sources)
mvd_so_LDFLAGS = $(MODULE_LDFLAGS)
mvd_so_LDADD = libcore.a

# The static library calls SQLite directly.
lib_LIBRARIES = libmvd.a
libmvd_a_SOURCES = $(ext_sources)
libmvd_a_CPPFLAGS = $(AM_CPPFLAGS) -DSQLITE_CORE
libmvd_a_LIBADD = $(libcore_a_OBJECTS)
include_HEADERS = ext/mvd.h
pkgconfigdir = $(libdir)/pkgconfig

# Written here and not by configure, since `make install prefix=...` may change the folders.
install-data-local:
	$(MKDIR_P) '$(DESTDIR)$(pkgconfigdir)'
	sed -e 's|%prefix%|$(prefix)|' -e 's|%libdir%|$(libdir)|' -e 's|%includedir%|$(includedir)|' \
	  -e 's|%version%|$(PACKAGE_VERSION)|' -e 's|%libs%|$(LIBS)|' \
	  $(srcdir)/mvd.pc.in >'$(DESTDIR)$(pkgconfigdir)/mvd.pc'
	chmod 644 '$(DESTDIR)$(pkgconfigdir)/mvd.pc'
uninstall-local:
	rm -f '$(DESTDIR)$(pkgconfigdir)/mvd.pc'

check_LIBRARIES = libtest.a
libtest_a_SOURCES = test/core/check.h test/core/memory_store.c test/core/memory_store.h

# Every test ends its output with "N passed, N failed".
TEST_EXTENSIONS = .test
TEST_LOG_COMPILER = $(TCLSH)
AM_TESTS_ENVIRONMENT = MVD_MODULE='$(abs_builddir)/mvd.so'; export MVD_MODULE;

EXTRA_PROGRAMS += examples/cluster/node
examples_cluster_node_CPPFLAGS = -I$(srcdir)/ext
examples_cluster_node_LDADD = libmvd.a -ldqlite -lsqlite3

# EXTRA_DIST takes whole folders, and with them whatever was built there.
dist-hook:
	chmod -R u+w $(distdir)
	cd $(distdir) && rm -rf bindings/node/native $(check_PROGRAMS) $(EXTRA_PROGRAMS)
	find $(distdir) \( -name node_modules -o -name __pycache__ -o -name .deps -o -name .dirstamp \
	  -o -name '*.o' -o -name '*.log' -o -name '*.trs' \) -prune -exec rm -rf {} +

include test/core/graph.am
include test/core/geometry.am
include test/core/cells.am
include test/ext/ext.am
include test/faults/faults.am
include test/locale/locale.am
include bench/bench.am
