#include <string.h>

#include "ext/base/value.h"
#include "ext/table/table.h"

/* Reading a row for a box costs about as much as scanning so many, if it is not cached. */
#define ROWS_A_READ 16
#define FEWEST_READS 1024
#define SCANS_A_SURVEY 3 /* A write may soon undo it */

bool mvd_table_compares_coordinate(const mvd_table *table, int coordinate) {
  int column = table->layout.coordinates[coordinate];
  const char *name = column >= 0 ? table->relation.columns[column] : NULL;
  return name && strcmp(name, table->relation.positions[coordinate]) == 0;
}

/* A write to an ordinary table can leave the index as it was, but it clears the row cache. */
static bool is_surveyed(const mvd_table *table) {
  return table->survey.version == table->upkeep.version &&
         table->survey.cleared == table->row_cache.cleared;
}

bool mvd_survey_is_usual(const mvd_table *table) {
  return table->survey.is_usual && is_surveyed(table);
}

static double usual_limit(const mvd_table *table, int axis) {
  mvd_role role = mvd_role_of(table->schema.shape.metric, axis);
  return role == MVD_PLAIN ? MVD_COORDINATE_LIMIT : role == MVD_LONGITUDE ? 180 : 90;
}

void mvd_survey_clamp(const mvd_table *table, double *low, double *high) {
  for (int axis = 0; axis < table->schema.shape.dimensions; axis++) {
    double limit = usual_limit(table, axis);
    if (low[axis] < -limit) low[axis] = -limit;
    if (high[axis] > limit) high[axis] = limit;
  }
}

/* In an mvd table, a NULL is an authorizer's doing. SQLite may read a large number one bit off. */
static int scan_for_unusual(mvd_table *table, char **unusual) {
  const mvd_relation *relation = &table->relation;
  sqlite3_str *terms = sqlite3_str_new(NULL);
  sqlite3_str_appendall(terms, "0");
  for (int i = 0; i < table->schema.shape.dimensions; i++) {
    int axis = mvd_schema_axis(&table->schema, i);
    if (!mvd_table_compares_coordinate(table, i) || (axis > 0 && !table->source->is_ordinary))
      continue;
    double limit = usual_limit(table, axis) > 180 ? 1e29 : usual_limit(table, axis);
    sqlite3_str_appendf(terms, " OR (s.\"%w\" BETWEEN %g AND %g) %s", relation->positions[i],
                        -limit, limit, table->source->is_ordinary ? "IS 0" : "IS NOT 1");
    if (i > 0 && table->source->is_ordinary) {
      sqlite3_str_appendf(terms, " OR (s.\"%w\" IS NULL) != (s.\"%w\" IS NULL)",
                          relation->positions[0], relation->positions[i]);
    }
  }
  char *text = sqlite3_str_finish(terms);
  int rc = text ? mvd_select_text(table->connection, unusual, table->name,
                                  "SELECT 1 FROM \"%w\".\"%w\" AS s WHERE %s LIMIT 1",
                                  relation->database, relation->name, text)
                : SQLITE_NOMEM;
  sqlite3_free(text);
  return rc;
}

int mvd_survey_learn(mvd_table *table, size_t rows_read) {
  mvd_survey *survey = &table->survey;
  if (!is_surveyed(table))
    *survey = (mvd_survey){.version = table->upkeep.version, .cleared = table->row_cache.cleared};
  survey->rows_read += rows_read;
  if (survey->is_usual || survey->rows_read < FEWEST_READS) return SQLITE_OK;
  int rc = mvd_upkeep_count(table);
  if (rc != SQLITE_OK || survey->rows_read < table->upkeep.rows / ROWS_A_READ) return rc;
  char *unusual = NULL;
  rc = scan_for_unusual(table, &unusual);
  survey->is_usual = rc == SQLITE_OK && !unusual;
  survey->rows_read = 0;
  sqlite3_free(unusual);
  return rc;
}

int mvd_survey_note_scans(mvd_table *table, sqlite3_stmt *statement) {
  size_t rows = (unsigned)sqlite3_stmt_status(statement, SQLITE_STMTSTATUS_FULLSCAN_STEP, true);
  return mvd_survey_learn(table, rows / ROWS_A_READ / SCANS_A_SURVEY);
}
