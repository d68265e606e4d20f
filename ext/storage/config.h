/* The shadow table t_config. Call these inside MVD_GUARDED(). */
#ifndef MVD_CONFIG_H
#define MVD_CONFIG_H

#include "ext/storage/shadow.h"

/* What this build writes. It reads every earlier format too. */
#define MVD_FORMAT 2

/* The numbers of its rows. A statement in shadow.c knows the token's. */
typedef enum mvd_setting {
  MVD_CONFIG_FORMAT = 1,
  MVD_CONFIG_TOKEN,
  MVD_CONFIG_DIMENSIONS,
  MVD_CONFIG_METRIC,
  MVD_CONFIG_FANOUT,
  MVD_CONFIG_LATITUDE,
  MVD_CONFIG_HISTORY,
  MVD_CONFIG_SOURCE,
  MVD_CONFIG_COLUMNS
} mvd_setting;

/* Refuses a newer format, and puts the stored choices into the shadow's schema. */
int mvd_config_load(mvd_shadow *shadow, mvd_schema *schema, int *format);
/* Stores this build's format and the schema's choices. */
int mvd_config_save(mvd_shadow *shadow);

int mvd_config_save_integer(mvd_shadow *shadow, mvd_setting setting, int64_t integer);
int mvd_config_save_text(mvd_shadow *shadow, mvd_setting setting, const char *text);
int mvd_config_save_bytes(mvd_shadow *shadow, mvd_setting setting, mvd_bytes bytes);

/* These two need no guard, and a table that is too damaged to say is no failure. */

/* A setting as text, for sqlite3_free(); or NULL. */
int mvd_config_peek(const mvd_shadow *shadow, mvd_setting setting, char **text);
/* Fails if the stored format is newer than this build's. */
int mvd_config_check_format(const mvd_shadow *shadow);

#endif
