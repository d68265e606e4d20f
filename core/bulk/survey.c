#include "core/bulk/survey.h"

#include "core/graph/graph.h"

typedef struct surveyor {
  mvd_index *index;
  mvd_survey *survey;
  const mvd_layer *layer;
  const mvd_region *region;
  int (*visit)(void *, const mvd_site_view *);
  void *context;
} surveyor;

/* A site that is in no part's box goes with the first part. */
static uint32_t part_of(const surveyor *s, const mvd_site_view *view) {
  uint32_t part = mvd_atlas_find(s->layer->atlas, view->position);
  return part == MVD_NONE ? 0 : part;
}

/* MVD_DONE if the runs of so many parts take too much memory. */
static int note_site(void *context, const mvd_site_view *view) {
  surveyor *s = context;
  mvd_survey *survey = s->survey;
  uint32_t part = part_of(s, view), block = mvd_ref_block(view->ref);
  if (part < survey->first_part || part >= survey->end_part) return MVD_OK;
  uint32_t *last = &survey->last_run[part - survey->first_part];
  if (*last != MVD_NONE && survey->runs[*last].last + 1 >= block) {
    survey->runs[*last].last = block;
    return MVD_OK;
  }
  bool is_full = survey->run_count * sizeof(mvd_run) > s->layer->plan->workspace / 16;
  if (is_full && survey->end_part - survey->first_part > 1) return MVD_DONE;
  int rc = MVD_RESERVE(s->index->host, survey->runs, survey->run_room, survey->run_count + 1);
  if (rc != MVD_OK) return rc;
  survey->runs[survey->run_count] = (mvd_run){block, block, *last};
  *last = (uint32_t)survey->run_count++;
  return MVD_OK;
}

/* Notes the runs of the region's part, and of as many after it as fit. */
static int take_survey(surveyor *s) {
  mvd_survey *survey = s->survey;
  uint32_t first = s->region->first_part, width = (uint32_t)s->layer->atlas->part_count - first;
  if (first > 0 && width > survey->end_part - survey->first_part)
    width = survey->end_part - survey->first_part;
  int rc = MVD_RESERVE(s->index->host, survey->last_run, survey->part_room, width);
  for (; rc == MVD_OK; width /= 2) {
    survey->first_part = first;
    survey->end_part = first + width;
    survey->run_count = 0;
    memset(survey->last_run, 0xff, width * sizeof *survey->last_run);
    rc = mvd_each_site(s->index, s->layer->number, note_site, s);
    if (rc != MVD_DONE) break;
    rc = MVD_OK;
  }
  return rc;
}

static int visit_if_inside(void *context, const mvd_site_view *view) {
  surveyor *s = context;
  uint32_t part = part_of(s, view);
  if (part < s->region->first_part || part >= s->region->end_part) return MVD_OK;
  return s->visit(s->context, view);
}

int mvd_survey_region(mvd_index *index, mvd_survey *survey, const mvd_layer *layer,
                      const mvd_region *region, int (*visit)(void *, const mvd_site_view *),
                      void *context) {
  if (!layer->atlas) return mvd_each_site(index, layer->number, visit, context);
  surveyor s = {index, survey, layer, region, visit, context};
  uint32_t part = region->first_part;
  if (region->end_part > part + 1) return mvd_each_site(index, layer->number, visit_if_inside, &s);
  int rc = part == 0 || part == survey->end_part ? take_survey(&s) : MVD_OK;
  if (rc != MVD_OK) return rc;
  uint32_t number = survey->last_run[part - survey->first_part];
  for (; rc == MVD_OK && number != MVD_NONE; number = survey->runs[number].previous) {
    const mvd_run *run = &survey->runs[number];
    rc = mvd_each_site_in(index, layer->number, run->first, run->last, visit_if_inside, &s);
  }
  return rc;
}

void mvd_survey_free(const mvd_host *host, mvd_survey *survey) {
  mvd_free(host, survey->last_run);
  mvd_free(host, survey->runs);
}
