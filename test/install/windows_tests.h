/* What the C tests take from POSIX and GCC, for Windows. */
#include <direct.h>
#include <io.h>
#include <signal.h>

#define SIGKILL SIGTERM
#define alarm(seconds) /* The route sets a time limit instead. */

static inline char *mkdtemp(char *pattern) {
  return _mktemp(pattern) && _mkdir(pattern) == 0 ? pattern : 0;
}

/* Clang's runtime for Windows lacks this builtin, which is only ever asked about AVX2. */
#define __builtin_cpu_supports(feature) IsProcessorFeaturePresent(40)
__declspec(dllimport) int IsProcessorFeaturePresent(unsigned long feature);
