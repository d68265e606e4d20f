/* The row source of content=: any ordinary table, whose writes a log reports. */
#include <string.h>

#include "ext/base/header.h"
#include "ext/storage/config.h"
#include "ext/table/crs.h"
#include "ext/table/origin.h"
#include "ext/table/table.h"

/* ---- Declaring ---- */

static int choose_metric(mvd_table *table, const mvd_relation *relation) {
  mvd_connection *connection = table->connection;
  mvd_crs crs;
  int rc =
      mvd_crs_of(connection->db, relation->database, relation->name, relation->positions[0], &crs);
  if (rc != SQLITE_OK) return mvd_error_sqlite(connection, rc, table->name);
  if (crs == MVD_CRS_UNKNOWN) {
    return mvd_error(
        connection, SQLITE_ERROR,
        "%s: the file declares no coordinate system for the geometry column %s.%s; add "
        "metric=sphere if it holds longitudes and latitudes, or else metric=euclidean. "
        "If it is one coordinate, name the others too",
        table->name, relation->name, relation->positions[0]);
  }
  table->schema.shape.metric = crs == MVD_CRS_GEOGRAPHIC ? MVD_SPHERE : MVD_EUCLIDEAN;
  if (crs == MVD_CRS_GEOGRAPHIC || !table->schema.units) return SQLITE_OK;
  return mvd_error(connection, SQLITE_ERROR, "%s: " MVD_UNITS_IN_THE_PLANE, table->name,
                   table->schema.units);
}

/* A file whose lines end in CR alone is imported as one long header, which has the wanted names. */
static int check_header(mvd_table *table, const mvd_relation *relation) {
  const char *const *names = (const char *const *)relation->columns;
  if (!mvd_header_holds_rows(names, relation->column_count)) return SQLITE_OK;
  char *row, *explanation;
  int rc = mvd_select_text(table->connection, &row, relation->name, "SELECT 1 FROM \"%w\".\"%w\"",
                           relation->database, relation->name);
  bool has_rows = row;
  sqlite3_free(row);
  if (rc != SQLITE_OK || has_rows) return rc;
  rc = mvd_header_explain(table->connection->db, relation->database, relation->name, names,
                          relation->column_count, relation->positions[0], &explanation);
  if (rc != SQLITE_OK) return mvd_error_sqlite(table->connection, rc, relation->name);
  return mvd_error(table->connection, SQLITE_ERROR, "%s: %s has no rows; %z", table->name,
                   relation->name, explanation);
}

/* A table whose source is gone keeps its last columns, so that it can say so and be dropped. */
static int recall_layout(mvd_table *table, mvd_layout *layout) {
  char *stored;
  int rc = mvd_config_peek(&table->storage.file, MVD_CONFIG_COLUMNS, &stored);
  if (stored) rc = mvd_layout_parse(layout, stored);
  sqlite3_free(stored);
  if (rc == SQLITE_OK && layout->count == 0) rc = mvd_layout_add(layout, "missing", "", "BINARY");
  layout->rowid = layout->partition = MVD_NO_COLUMN;
  for (int i = 0; i < MVD_MAX_DIMENSIONS; i++) layout->coordinates[i] = MVD_NO_COLUMN;
  return rc;
}

/*
** When SQLite finds any schema stale it discards that of temp too, and in xCreate that frees the
** very table that is being made. It guards xConnect itself.
*/
static int declare_content(mvd_table *table, bool is_new, mvd_layout *layout) {
  mvd_origin origin = {0};
  bool is_at_risk = is_new && strcmp(table->database, "temp") == 0;
  int rc = is_at_risk ? mvd_watch_pin_schemas(table->connection) : SQLITE_OK;
  if (rc == SQLITE_OK) rc = mvd_origin_find(table, &origin);
  if (rc == SQLITE_OK && is_new) rc = check_header(table, &origin.relation);
  if (rc == SQLITE_OK) {
    *layout = origin.layout;
    origin.layout = (mvd_layout){0};
  } else if (rc == SQLITE_ERROR && !is_new) {
    rc = recall_layout(table, layout);
  }
  mvd_origin_free(&origin);
  return rc == SQLITE_OK ? mvd_layout_find_collations(layout, table->connection->db) : rc;
}

/* ---- Describing ---- */

/* The column of the declared layout that stands for one of the present layout. */
static int declared_column(const mvd_table *table, const mvd_layout *present, int column) {
  if (column < 0) return column;
  int found = mvd_layout_find(&table->layout, present->columns[column].name);
  bool is_alike = found >= 0 && mvd_fields_compare_alike(&table->layout.columns[found],
                                                         &present->columns[column]);
  return is_alike ? found : table->layout.count;
}

/*
** Puts the relation in terms of the declared layout, which is an earlier one if the source has been
** dropped and made again. What that layout lacks becomes one more column, which has no name.
*/
static int restate(const mvd_table *table, mvd_origin *origin) {
  mvd_relation *relation = &origin->relation;
  int count = table->layout.count;
  char **names = mvd_zeroed(((size_t)count + 1) * sizeof *names);
  if (!names) return SQLITE_NOMEM;
  relation->has_other_columns = relation->column_count != count;
  for (int i = 0; i < relation->column_count; i++) {
    int column = declared_column(table, &origin->layout, i);
    relation->has_other_columns |= column != i;
    if (column < count) names[column] = relation->columns[i];
    if (column == count) sqlite3_free(relation->columns[i]);
  }
  sqlite3_free(relation->columns);
  relation->columns = names;
  relation->column_count = count;
  relation->rowid_column = declared_column(table, &origin->layout, relation->rowid_column);
  relation->id_column = declared_column(table, &origin->layout, relation->id_column);
  bool lacks_key = relation->rowid_column == count || relation->id_column == count;
  for (int i = 0; i < relation->key_count; i++) {
    relation->key[i].column = declared_column(table, &origin->layout, relation->key[i].column);
    lacks_key |= relation->key[i].column == count;
  }
  return lacks_key ? mvd_fail_on_columns(table, relation->name) : SQLITE_OK;
}

/* Dropping, adding and renaming columns can change every position. Only adding others cannot. */
static int judge_definition(mvd_table *table, mvd_origin *origin) {
  char *names = mvd_origin_names(&origin->relation), *columns = mvd_layout_text(&origin->layout);
  char *stored_names = NULL, *stored_columns = NULL;
  int rc = names && columns ? SQLITE_OK : SQLITE_NOMEM;
  if (rc == SQLITE_OK) rc = mvd_config_peek(&table->storage.file, MVD_CONFIG_SOURCE, &stored_names);
  if (rc == SQLITE_OK)
    rc = mvd_config_peek(&table->storage.file, MVD_CONFIG_COLUMNS, &stored_columns);
  if (!stored_names || !stored_columns || strcmp(names, stored_names) != 0 ||
      strncmp(columns, stored_columns, strlen(stored_columns)) != 0) {
    origin->relation.link = MVD_LINK_DOUBTED;
  }
  sqlite3_free(names);
  sqlite3_free(columns);
  sqlite3_free(stored_names);
  sqlite3_free(stored_columns);
  return rc;
}

static int describe_content(mvd_table *table, mvd_relation *relation) {
  mvd_origin origin = {0};
  mvd_log_close(&table->log);
  int rc = mvd_origin_find(table, &origin);
  if (rc == SQLITE_OK)
    rc = mvd_log_judge(table, &origin.relation, &origin.triggers, &origin.relation.link);
  if (rc == SQLITE_OK && origin.relation.link == MVD_LINK_WHOLE)
    rc = judge_definition(table, &origin);
  if (rc == SQLITE_OK) rc = restate(table, &origin);
  *relation = origin.relation;
  origin.relation = (mvd_relation){0};
  mvd_origin_free(&origin);
  return rc;
}

/* ---- Life ---- */

static int create_content(mvd_table *table) {
  int rc = mvd_table_describe(table);
  if (rc == SQLITE_OK)
    rc = mvd_refuse_shadow(table->connection, table->relation.database, table->relation.name);
  if (rc == SQLITE_OK && mvd_schema_lacks_metric(&table->schema))
    rc = choose_metric(table, &table->relation);
  return rc == SQLITE_OK ? mvd_log_create(table, false) : rc;
}

static int save_definition(mvd_table *table) {
  mvd_origin origin = {0};
  int rc = mvd_origin_find(table, &origin);
  char *names = rc == SQLITE_OK ? mvd_origin_names(&origin.relation) : NULL;
  char *columns = names ? mvd_layout_text(&origin.layout) : NULL;
  if (rc == SQLITE_OK) {
    rc = columns ? mvd_config_save_text(&table->storage.file, MVD_CONFIG_SOURCE, names)
                 : SQLITE_NOMEM;
  }
  if (rc == SQLITE_OK) rc = mvd_config_save_text(&table->storage.file, MVD_CONFIG_COLUMNS, columns);
  sqlite3_free(names);
  sqlite3_free(columns);
  mvd_origin_free(&origin);
  return rc;
}

static int confirm_content(mvd_table *table, bool repair) {
  mvd_link_state link = table->relation.link;
  repair &= link >= MVD_LINK_REMADE;
  int rc = save_definition(table);
  if (rc == SQLITE_OK && repair) rc = mvd_log_create(table, true);
  return rc == SQLITE_OK && (repair || link != MVD_LINK_BROKEN)
             ? mvd_log_clear(table, repair || link < MVD_LINK_REMADE)
             : rc;
}

static int refuse_write(mvd_table *table, int argc, sqlite3_value **argv, sqlite3_int64 *rowid) {
  (void)argc, (void)argv, (void)rowid;
  int rc = mvd_table_open(table);
  if (rc != SQLITE_OK) return rc;
  return mvd_error(table->connection, SQLITE_ERROR,
                   "%s is a content table, and cannot be written; write to its source, %s",
                   table->name, table->relation.name);
}

const mvd_source mvd_content_source = {.is_ordinary = true,
                                       .declare = declare_content,
                                       .describe = describe_content,
                                       .create = create_content,
                                       .rename = mvd_log_rename,
                                       .drop = mvd_log_drop,
                                       .update = refuse_write,
                                       .take_news = mvd_log_take,
                                       .confirm = confirm_content,
                                       .prepare_repair = mvd_log_prepare_repair};
