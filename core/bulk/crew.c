#include "core/bulk/crew.h"

/*
** The main thread cannot poll while it waits for a helper. So a helper gives up after about three
** times the polls of a usual region, and leaves that one to the main thread.
*/
#define PATIENCE 1000

static mvd_job *job_at(mvd_crew *crew, uint32_t number) {
  return &crew->jobs[number % (sizeof crew->jobs / sizeof *crew->jobs)];
}

static void *resize_for_helper(void *context, void *memory, size_t size) {
  const mvd_host *host = ((mvd_job *)context)->crew->plan->host;
  return host->resize(host->context, memory, size);
}

static bool is_out_of_patience(void *context) {
  return ++((mvd_job *)context)->polls > PATIENCE;
}

static void work(mvd_job *job, const mvd_host *host) {
  job->result = job->crew->task.work(job->crew->task.context, host, &job->region);
}

static void help(void *job) {
  work(job, &(mvd_host){job, resize_for_helper, is_out_of_patience, NULL, NULL});
}

static void join(mvd_crew *crew, mvd_job *job) {
  if (!job->thread) return;
  crew->plan->host->threads->join(crew->plan->host->context, job->thread);
  job->thread = NULL;
  crew->running--;
}

/* Finishes the oldest regions, up to one that a helper still has. */
static int finish_ready(mvd_crew *crew) {
  const mvd_host *host = crew->plan->host;
  int rc = MVD_OK;
  while (rc == MVD_OK && crew->finished < crew->added && !job_at(crew, crew->finished)->thread) {
    mvd_job *job = job_at(crew, crew->finished++);
    if (job->polls > PATIENCE) work(job, host);
    rc = crew->task.finish(crew->task.context, &job->region, job->result);
    mvd_region_clear(host, &job->region);
    if (rc == MVD_OK && mvd_should_stop(host)) rc = MVD_STOPPED;
  }
  return rc;
}

int mvd_crew_add(mvd_crew *crew, mvd_region *region) {
  const mvd_host *host = crew->plan->host;
  int helpers = crew->plan->helpers;
  assert(crew->added - crew->finished <= (uint32_t)helpers + 1);
  mvd_job *job = job_at(crew, crew->added++);
  *job = (mvd_job){.crew = crew, .region = *region};
  *region = (mvd_region){.dimensions = region->dimensions};

  if (crew->added % (uint32_t)(helpers * crew->task.pace + 1) != 0) {
    if (crew->running == helpers) join(crew, job_at(crew, crew->finished));
    job->thread = host->threads->start(host->context, help, job);
    crew->running += job->thread != NULL;
  }
  if (!job->thread) work(job, host);
  if (!job->thread && job->result == MVD_STOPPED) return MVD_STOPPED;
  /* If threads fail to start, regions could pile up behind one that did. */
  if (crew->added - crew->finished > (uint32_t)helpers + 1)
    join(crew, job_at(crew, crew->finished));
  return finish_ready(crew);
}

int mvd_crew_close(mvd_crew *crew, int status) {
  while (crew->finished < crew->added) {
    join(crew, job_at(crew, crew->finished));
    if (status == MVD_OK) {
      status = finish_ready(crew);
    } else {
      mvd_region_clear(crew->plan->host, &job_at(crew, crew->finished++)->region);
    }
  }
  assert(crew->running == 0);
  return status;
}
