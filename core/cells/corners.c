/*
** A polytope's corners, by Qhull.
**
** Read each wall as a point. Every facet of those points' convex hull is then a corner of the
** polytope, and the facet's vertices are the walls that meet there.
*/
#if !defined(MVD_AMALGAMATION) && !defined(_POSIX_C_SOURCE)
#define _POSIX_C_SOURCE 200809L /* NOLINT: the standard way to ask for fmemopen() */
#endif

#include "core/cells/polytope.h"

#include <libqhull_r/qhull_ra.h>
#include <stdarg.h>

/* How far a corner may be off a wall, as a part of the wall's distance from the origin. */
#define TOLERANCE 1e-10

/*
** Qhull's options. Qt splits merged facets into simplices, and Pp leaves out mere warnings. A new
** one goes in qh_initflags() too, and must need no idle setting of packaging/amalgamation/qhull.py.
*/
#define MERGED "qhull Qt Pp"
#define JOGGLED "qhull QJ1e-14 Pp"

/* It lives on the stack: on Windows its jmp_buf needs more alignment than SQLite's memory has. */
typedef struct qhull_run {
  qhT qh;
  FILE *stream;       /* Where the system's Qhull writes instead of stderr */
  char messages[256]; /* The start of what Qhull has said */
} qhull_run;

#ifdef MVD_AMALGAMATION

/* The one-file build has a Qhull of its own, which prints through this and needs no stream. */
void qh_fprintf(qhT *qh, FILE *stream, int code, const char *format, ...) {
  qhull_run *run = (qhull_run *)qh;
  (void)stream;
  if (!run || code < MSG_ERROR || code >= MSG_WARNING) return;
  qh->last_errcode = code;
  if (run->messages[0]) return;
  size_t used = (size_t)snprintf(run->messages, sizeof run->messages, "QH%d ", code);
  va_list arguments;
  va_start(arguments, format);
  (void)vsnprintf(run->messages + used, sizeof run->messages - used, format, arguments);
  va_end(arguments);
}

/* It takes its options through this, in place of a parser that is a tenth of its code. */
void qh_initflags(qhT *qh, char *command) {
  assert(strcmp(command, MERGED) == 0 || strcmp(command, JOGGLED) == 0);
  qh->PRINTprecision = False;
  if (strcmp(command, MERGED) == 0)
    qh->TRIangulate = True;
  else
    qh->JOGGLEmax = 1e-14;
}

static bool open_messages(qhull_run *run) {
  run->stream = NULL;
  return true;
}

#else

static bool open_messages(qhull_run *run) {
#ifdef _WIN32
  run->stream = fopen("NUL", "w");
#else
  run->stream = fmemopen(run->messages, sizeof run->messages - 1, "w");
#endif
  return run->stream != NULL;
}

#endif

/* Returns false if the corner is not where its walls meet, or another wall cuts it off. */
static bool read_corner(const mvd_polytope *p, qhT *qh, const facetT *facet, mvd_corner *corner) {
  int d = p->dimensions;
  double slack = -facet->offset * TOLERANCE;
  if (qh_setsize(qh, facet->vertices) != d || !(qh->max_outside < slack)) return false;
  corner->orientation = facet->toporient ? 1 : -1;
  for (int j = 0; j < d; j++) corner->at[j] = facet->normal[j] / -facet->offset;
  for (int i = 0; i < d; i++) {
    corner->wall[i] = (uint32_t)qh_pointid(qh, SETelemt_(facet->vertices, i, vertexT)->point);
    double height = facet->offset;
    for (int j = 0; j < d; j++)
      height += mvd_polytope_wall(p, corner->wall[i])[j] * facet->normal[j];
    if (!(fabs(height) < slack)) return false;
  }
  return true;
}

static int read_corners(mvd_polytope *p, qhT *qh) {
  const mvd_host *host = mvd_index_host(p->index);
  mvd_free(host, p->corner);
  p->corner_count = 0;
  p->corner = mvd_allocate(host, (size_t)qh->num_facets, sizeof *p->corner);
  if (!p->corner) return MVD_NOMEM;
  for (facetT *facet = qh->facet_list; facet && facet->next; facet = facet->next)
    if (!read_corner(p, qh, facet, &p->corner[p->corner_count++]))
      return mvd_fail(p->index, MVD_GEOMETRY, "the cell's corners cannot be found accurately");
  return MVD_OK;
}

static int run_qhull(mvd_polytope *p, qhull_run *run, bool joggle) {
  char merged[] = MERGED, joggled[] = JOGGLED;
  qhT *qh = &run->qh;
  qh_zero(qh, run->stream);
  int status = qh_new_qhull(qh, p->dimensions, (int)p->wall_count, p->walls, False,
                            joggle ? joggled : merged, NULL, run->stream);
  int rc = MVD_NOMEM;
  if (status == qh_ERRnone) {
    rc = read_corners(p, qh);
  } else if (status != qh_ERRmem) {
    if (run->stream) (void)fflush(run->stream);
    rc = mvd_fail(p->index, MVD_GEOMETRY, "the cell defeats Qhull, with status %d: %.*s", status,
                  (int)strcspn(run->messages, "\n"), run->messages);
  }
  int unfreed_blocks, unfreed_bytes;
  qh_freeqhull(qh, !qh_ALL);
  qh_memfreeshort(qh, &unfreed_blocks, &unfreed_bytes);
  return rc;
}

int mvd_polytope_find_corners(mvd_polytope *polytope, bool joggle) {
  qhull_run run;
  memset(run.messages, 0, sizeof run.messages);
  if (!open_messages(&run)) return MVD_NOMEM;
  int rc = run_qhull(polytope, &run, joggle);
  if (run.stream) (void)fclose(run.stream);
  return rc;
}
