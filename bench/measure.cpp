#include "bench/measure.hpp"

#include <cstdio>
#include <ctime>
#include <iostream>

#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include "bench/report.hpp"
#include "bench/settings.hpp"

namespace {

#ifdef __APPLE__
constexpr double bytes_per_rss_unit = 1;
#else
constexpr double bytes_per_rss_unit = 1024;
#endif

double now() {
  timespec time{};
  clock_gettime(settings.cpu_time ? CLOCK_PROCESS_CPUTIME_ID : CLOCK_MONOTONIC, &time);
  return static_cast<double>(time.tv_sec) + static_cast<double>(time.tv_nsec) * 1e-9;
}

// Returns the child's exit status.
int work_into(FILE *file, const std::function<Numbers()> &work) {
  try {
    for (double number : work()) {
      require(fwrite(&number, sizeof number, 1, file) == 1, "cannot write a temporary file");
    }
    return fflush(file) == 0 ? 0 : 1;
  } catch (const std::exception &failure) {
    std::cerr << "bench: " << failure.what() << '\n';
    return 1;
  }
}

} // namespace

double seconds_for(const std::function<void()> &work) {
  double start = now();
  work();
  return now() - start;
}

double median(std::vector<double> values) {
  std::sort(values.begin(), values.end());
  return values.at(values.size() / 2);
}

Costs median(const std::vector<Costs> &rounds) {
  Numbers ours, theirs;
  for (const Costs &costs : rounds) {
    ours.push_back(costs.mvd);
    theirs.push_back(costs.rival);
  }
  return {median(ours), median(theirs)};
}

Costs median_costs(int rounds, const std::function<Costs()> &measure) {
  std::vector<Costs> costs(static_cast<size_t>(scaled_rounds(rounds)));
  std::generate(costs.begin(), costs.end(), measure);
  return median(costs);
}

Outcome in_child(const std::function<Numbers()> &work) {
  FILE *file = tmpfile();
  require(file != nullptr, "cannot make a temporary file");
  pid_t child = fork();
  require(child >= 0, "cannot start a process");
  if (child == 0) _exit(work_into(file, work));

  int status = 0;
  rusage usage{};
  bool succeeded = wait4(child, &status, 0, &usage) == child && status == 0;
  Outcome outcome{{}, static_cast<double>(usage.ru_maxrss) * bytes_per_rss_unit};
  rewind(file);
  for (double number = 0; fread(&number, sizeof number, 1, file) == 1;) {
    outcome.numbers.push_back(number);
  }
  bool closed = fclose(file) == 0;
  require(succeeded && closed,
          WIFSIGNALED(status) ? "a measurement died of signal " + std::to_string(WTERMSIG(status))
                              : "a measurement failed");
  return outcome;
}

double apart(const std::function<void()> &work) {
  auto with_no_numbers = [&] {
    work();
    return Numbers();
  };
  return in_child(with_no_numbers).peak_bytes;
}
