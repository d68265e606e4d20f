// The sections of the benchmark. Each writes its own tables; main.cpp says what they measure.
#pragma once

void measure_names();
void measure_use();
void measure_content();
void measure_filters();
void measure_partitions();
void measure_maps();
void measure_writes();
void measure_newest();
void measure_ids();
void measure_memory();
void measure_searches();
void measure_paper();
void measure_fanout();
void measure_dimensions();
void measure_builds();
void measure_rivals();
void measure_hard_inputs();
void measure_decay();
void measure_small_cache();
void measure_millions();
void measure_growth();
void measure_scale();
void measure_peaks();
void measure_threads();
void measure_huge();
