#include "ext/storage/shadow.h"

#include <string.h>

/* The rows come first; their columns are the table's own. */
static const struct {
  const char *suffix, *definition;
  const char *columns[3];
  enum { IN_ALL, IN_CONTENT, IN_PARTITIONED } found; /* Which tables have it */
} shadows[] = {
    {"rows", NULL, {NULL}, IN_ALL},
    {"blocks", "(number INTEGER PRIMARY KEY, data BLOB)", {"number", "data"}, IN_ALL},
    {"crowds",
     "(spot BLOB, id INTEGER, PRIMARY KEY(spot, id)) WITHOUT ROWID",
     {"spot", "id"},
     IN_ALL},
    {"config", "(number INTEGER PRIMARY KEY, key TEXT, value)", {"number", "key", "value"}, IN_ALL},
    {"keys",
     "(source_key BLOB PRIMARY KEY, id INTEGER) WITHOUT ROWID",
     {"source_key", "id"},
     IN_CONTENT},
    {"partitions",
     "(label BLOB PRIMARY KEY, number INTEGER) WITHOUT ROWID",
     {"label", "number"},
     IN_PARTITIONED},
};

#define SIXTEEN_ROWS "(VALUES (0),(0),(0),(0),(0),(0),(0),(0),(0),(0),(0),(0),(0),(0),(0),(0))"

/*
** @name is a shadow table. $K is the key, $P that and the position, $L the partition's column, $C
** every column, and $V a parameter for each. Where a statement takes bytes and a number, they are
** ?1 and ?2. Without a WHERE, SQLite empties a table in one step that no interrupt can stop.
*/
static const char *const templates[MVD_SQL_COUNT] = {
    [MVD_SQL_READ_POINT] = "SELECT $P FROM @rows WHERE $K = ?",
    [MVD_SQL_SCAN_POINTS] = "SELECT $P FROM @rows ORDER BY 1",
    [MVD_SQL_SORT_POINTS] = "SELECT $P FROM @rows WHERE $L NOTNULL ORDER BY $L COLLATE BINARY",
    [MVD_SQL_INSERT_ROW] = "INSERT INTO @rows ($C) VALUES($V)",
    [MVD_SQL_REPLACE_ROW] = "REPLACE INTO @rows ($C) VALUES($V)",
    [MVD_SQL_DELETE_ROW] = "DELETE FROM @rows WHERE $K = ?",
    [MVD_SQL_LAST_KEY] = "SELECT $K FROM @rows ORDER BY 1 DESC LIMIT 1",
    [MVD_SQL_CLEAR_ROWS] = "DELETE FROM @rows WHERE 1",
    [MVD_SQL_TOUCH_ROWS] = "INSERT INTO @rows SELECT * FROM @rows WHERE 0",
    [MVD_SQL_READ_REAL] = "SELECT CAST(? AS REAL)",
    [MVD_SQL_READ_TOKEN] = "SELECT value FROM @config WHERE number = 2",
    [MVD_SQL_READ_CONFIG] = "SELECT value FROM @config WHERE number = ?",
    [MVD_SQL_WRITE_CONFIG] = "REPLACE INTO @config (number, key, value) VALUES(?, ?, ?)",
    [MVD_SQL_RECOUNT_ONE] = "REPLACE INTO @crowds (spot, id) VALUES(x'', 0)",
    [MVD_SQL_RECOUNT] = ("WITH n AS " SIXTEEN_ROWS " REPLACE INTO @crowds (spot, id) SELECT x'', 0 "
                         "FROM n a, n b, n c, n d, n e, n f, n g, n h LIMIT ?"),
    [MVD_SQL_READ_BLOCK] = "SELECT data FROM @blocks WHERE number = ?",
    [MVD_SQL_SCAN_BLOCKS] = "SELECT data, number FROM @blocks",
    [MVD_SQL_LAST_BLOCK] = "SELECT number FROM @blocks ORDER BY 1 DESC LIMIT 1",
    [MVD_SQL_WRITE_BLOCK] = "REPLACE INTO @blocks (data, number) VALUES(?, ?)",
    [MVD_SQL_DELETE_BLOCK] = "DELETE FROM @blocks WHERE number = ?",
    [MVD_SQL_CLEAR_BLOCKS] = "DELETE FROM @blocks WHERE 1",
    [MVD_SQL_READ_CROWD] = "SELECT id FROM @crowds WHERE spot = ? AND id >= ? ORDER BY id",
    [MVD_SQL_SCAN_CROWDS] = "SELECT spot, id FROM @crowds",
    [MVD_SQL_JOIN_CROWD] = "INSERT OR IGNORE INTO @crowds (spot, id) VALUES(?, ?)",
    [MVD_SQL_LEAVE_CROWD] = "DELETE FROM @crowds WHERE spot = ? AND id = ?",
    [MVD_SQL_CLEAR_CROWDS] = "DELETE FROM @crowds WHERE 1",
    [MVD_SQL_READ_KEY] = "SELECT id FROM @keys WHERE source_key = ?",
    [MVD_SQL_WRITE_KEY] = "REPLACE INTO @keys (source_key, id) VALUES(?, ?)",
    [MVD_SQL_DELETE_KEY] = "DELETE FROM @keys WHERE source_key = ? AND id = ?",
    [MVD_SQL_CLEAR_KEYS] = "DELETE FROM @keys WHERE 1",
    [MVD_SQL_READ_PARTITION] = "SELECT number, `label` FROM @partitions WHERE label = ?",
    [MVD_SQL_NEXT_PARTITION] = "SELECT `label` FROM @partitions WHERE label > ? ORDER BY 1",
    [MVD_SQL_SCAN_PARTITIONS] = "SELECT label, number FROM @partitions",
    [MVD_SQL_WRITE_PARTITION] = "INSERT OR IGNORE INTO @partitions (label, number) VALUES(?, ?)",
    [MVD_SQL_DELETE_PARTITION] = "DELETE FROM @partitions WHERE label = ?",
    [MVD_SQL_CLEAR_PARTITIONS] = "DELETE FROM @partitions WHERE 1",
};

void mvd_shadow_close(mvd_shadow *shadow) {
  for (int i = 0; i < MVD_SQL_COUNT; i++) {
    sqlite3_finalize(shadow->statements[i]);
    shadow->statements[i] = NULL;
  }
}

/* ---- The columns of t_rows ---- */

/* A content table's are not named after its source's, which may be anything and may change. */
static const char *const content_columns[] = {"id", "c1", "c2", "c3", "c4", "c5", "c6"};

static int row_column_count(const mvd_schema *schema) {
  return schema->column_count + (schema->kind != MVD_CONTENT_TABLE ? 0 : schema->partition ? 2 : 1);
}

static int partition_column(const mvd_schema *schema) {
  return schema->kind == MVD_CONTENT_TABLE ? schema->column_count + 1 : schema->partition_column;
}

static const char *row_column(const mvd_schema *schema, int column) {
  if (schema->kind != MVD_CONTENT_TABLE) return schema->columns[column].name;
  if (column < schema->column_count) return content_columns[column];
  return column == schema->column_count ? "source_key" : "label";
}

static bool is_extra(const mvd_schema *schema, int column) {
  return column < schema->column_count && schema->columns[column].type;
}

/* In double quotes, the name of a column that is missing would be read as a string. */
static void append_name(sqlite3_str *sql, const char *name) {
  sqlite3_str_appendchar(sql, 1, '`');
  for (; *name; name++) sqlite3_str_appendchar(sql, *name == '`' ? 2 : 1, *name);
  sqlite3_str_appendchar(sql, 1, '`');
}

static void append_columns(sqlite3_str *sql, const mvd_schema *schema, char form) {
  for (int i = 0; i < (form == 'L' ? 0 : form == 'K' ? 1 : row_column_count(schema)); i++) {
    if (form == 'P' && is_extra(schema, i)) continue;
    if (i > 0) sqlite3_str_appendall(sql, ", ");
    if (form == 'V') {
      sqlite3_str_appendall(sql, "?");
    } else {
      append_name(sql, row_column(schema, i));
    }
  }
  bool adds_extra = form == 'P' && schema->partition_column > 0;
  if (adds_extra) sqlite3_str_appendall(sql, ", ");
  if (adds_extra || form == 'L') append_name(sql, row_column(schema, partition_column(schema)));
}

/* ---- The tables as a whole ---- */

bool mvd_shadow_is_suffix(const char *suffix) {
  for (int i = 0; i < MVD_COUNT_OF(shadows); i++) {
    if (sqlite3_stricmp(suffix, shadows[i].suffix) == 0) return true;
  }
  return false;
}

static bool has_shadow(const mvd_shadow *shadow, int i) {
  if (shadows[i].found == IN_PARTITIONED) return shadow->schema->partition;
  return shadows[i].found == IN_ALL || shadow->schema->kind == MVD_CONTENT_TABLE;
}

static int explain(mvd_shadow *shadow, int rc) {
  if (shadow->db == shadow->connection->db || rc == SQLITE_OK || rc == SQLITE_NOMEM) {
    return mvd_error_sqlite(shadow->connection, rc, shadow->label);
  }
  return mvd_error(shadow->connection, rc, "%s: in temporary storage: %s", shadow->label,
                   sqlite3_errmsg(shadow->db));
}

/* Runs SQL that names a shadow table. Takes the tail, which is NULL without memory. */
static int run_on(mvd_shadow *shadow, const char *command, int i, char *tail) {
  char *sql = tail ? sqlite3_mprintf("%s \"%w\".\"%w_%s\"%z", command, shadow->database,
                                     shadow->name, shadows[i].suffix, tail)
                   : NULL;
  int rc = sql ? sqlite3_exec(shadow->db, sql, NULL, NULL, NULL) : SQLITE_NOMEM;
  sqlite3_free(sql);
  return explain(shadow, rc);
}

/* A draft never holds values of extra columns, and may not know their collations. */
static char *define_rows(const mvd_shadow *shadow) {
  const mvd_schema *schema = shadow->schema;
  sqlite3_str *sql = sqlite3_str_new(NULL);
  sqlite3_str_appendf(sql, "(\"%w\" INTEGER PRIMARY KEY", row_column(schema, 0));
  for (int i = 1; i < row_column_count(schema); i++) {
    bool is_draft = shadow->db != shadow->connection->db;
    const char *type = is_extra(schema, i)        ? (is_draft ? "" : schema->columns[i].type)
                       : i < schema->column_count ? "REAL"
                                                  : "BLOB";
    sqlite3_str_appendf(sql, ", \"%w\" %s", row_column(schema, i), type);
  }
  sqlite3_str_appendall(sql, ")");
  return sqlite3_str_finish(sql);
}

static int create_from(mvd_shadow *shadow, int first, const char *command) {
  int rc = SQLITE_OK;
  for (int i = first; i < MVD_COUNT_OF(shadows) && rc == SQLITE_OK; i++) {
    if (!has_shadow(shadow, i)) continue;
    rc = run_on(shadow, command, i,
                i == 0 ? define_rows(shadow) : sqlite3_mprintf("%s", shadows[i].definition));
  }
  return rc;
}

int mvd_shadow_create(mvd_shadow *shadow) {
  return create_from(shadow, 0, "CREATE TABLE");
}

int mvd_shadow_restore(mvd_shadow *shadow) {
  return create_from(shadow, shadow->schema->kind == MVD_OWN_TABLE, "CREATE TABLE IF NOT EXISTS");
}

int mvd_shadow_rename(mvd_shadow *shadow, const char *name) {
  int rc = SQLITE_OK;
  for (int i = 0; i < MVD_COUNT_OF(shadows) && rc == SQLITE_OK; i++) {
    if (!has_shadow(shadow, i)) continue;
    rc = run_on(shadow, "ALTER TABLE", i,
                sqlite3_mprintf(" RENAME TO \"%w_%s\"", name, shadows[i].suffix));
  }
  return rc;
}

int mvd_shadow_drop(mvd_shadow *shadow) {
  int rc = SQLITE_OK;
  for (int i = 0; i < MVD_COUNT_OF(shadows) && rc == SQLITE_OK; i++) {
    if (has_shadow(shadow, i)) rc = run_on(shadow, "DROP TABLE IF EXISTS", i, sqlite3_mprintf(" "));
  }
  return rc;
}

/* ---- Failures ---- */

typedef int column_test(mvd_shadow *shadow, const char *table, const char *column);

/* Gives the first failure of a test of the columns of each shadow table from `first` on. */
static int test_columns(mvd_shadow *shadow, int first, column_test *test) {
  int rc = SQLITE_OK;
  for (int i = first; i < MVD_COUNT_OF(shadows) && rc == SQLITE_OK; i++) {
    if (!has_shadow(shadow, i)) continue;
    char *table = sqlite3_mprintf("%s_%s", shadow->name, shadows[i].suffix);
    int count = i == 0 ? row_column_count(shadow->schema) : MVD_COUNT_OF(shadows[i].columns);
    if (!table) rc = SQLITE_NOMEM;
    for (int j = 0; j < count && rc == SQLITE_OK; j++) {
      const char *column = i == 0 ? row_column(shadow->schema, j) : shadows[i].columns[j];
      if (column) rc = test(shadow, table, column);
    }
    sqlite3_free(table);
  }
  return rc;
}

static int test_exists(mvd_shadow *shadow, const char *table, const char *column) {
  return sqlite3_table_column_metadata(shadow->db, shadow->database, table, column, NULL, NULL,
                                       NULL, NULL, NULL);
}

static int test_readable(mvd_shadow *shadow, const char *table, const char *column) {
  bool is_masked;
  int rc = mvd_column_is_masked(shadow->connection, shadow->database, table, column, &is_masked);
  if (rc != SQLITE_OK || !is_masked) return rc == SQLITE_NOMEM ? rc : SQLITE_OK;
  shadow->was_masked = true;
  return mvd_error(shadow->connection, SQLITE_AUTH,
                   "%s: an authorizer hides %s.%s, which the index needs; let it be read",
                   shadow->label, table, column);
}

int mvd_shadow_fail(mvd_shadow *shadow, int rc) {
  rc = explain(shadow, rc);
  if ((rc & 0xff) != SQLITE_ERROR) return rc;
  int shape = test_columns(shadow, 0, test_exists);
  return shape == SQLITE_ERROR ? SQLITE_CORRUPT_VTAB : shape == SQLITE_NOMEM ? shape : rc;
}

int mvd_shadow_damaged(mvd_shadow *shadow, const char *cause) {
  int rc = test_columns(shadow, shadow->schema->kind == MVD_OWN_TABLE, test_readable);
  if (rc != SQLITE_OK) return rc;
  return mvd_error(shadow->connection, SQLITE_CORRUPT_VTAB,
                   "%s: the index is damaged: %s; mvd_rebuild() mends it", shadow->label, cause);
}

/* A result keeps its quotes in its name once an authorizer has put NULL in its place. */
static int check_column(mvd_shadow *shadow, sqlite3_stmt *read, int result, const char *suffix,
                        const char *column) {
  const char *name = sqlite3_column_name(read, result);
  if (name && *name != '`') return SQLITE_OK;
  char *table = name ? sqlite3_mprintf("%s_%s", shadow->name, suffix) : NULL;
  int rc = table ? test_readable(shadow, table, column) : SQLITE_NOMEM;
  sqlite3_free(table);
  return rc;
}

static int check_result(mvd_shadow *shadow, sqlite3_stmt *points, int result, int column) {
  return check_column(shadow, points, result, "rows", row_column(shadow->schema, column));
}

int mvd_shadow_check_labels(mvd_shadow *shadow, sqlite3_stmt *read) {
  return check_column(shadow, read, sqlite3_column_count(read) - 1, "partitions", "label");
}

int mvd_shadow_check_partition(mvd_shadow *shadow, sqlite3_stmt *points) {
  return check_result(shadow, points, sqlite3_column_count(points) - 1,
                      partition_column(shadow->schema));
}

int mvd_shadow_check_visible(mvd_shadow *shadow, sqlite3_stmt *points) {
  const mvd_schema *schema = shadow->schema;
  int rc = SQLITE_OK;
  for (int i = 0; i <= schema->shape.dimensions && rc == SQLITE_OK; i++) {
    rc = check_result(shadow, points, i, i == 0 ? 0 : schema->coordinates[i - 1]);
  }
  return rc;
}

/* ---- Statements ---- */

static char *expand(const mvd_shadow *shadow, const char *template) {
  sqlite3_str *sql = sqlite3_str_new(NULL);
  for (const char *at = template; *at; at++) {
    if (*at == '$') {
      append_columns(sql, shadow->schema, *++at);
    } else if (*at == '@') {
      int size = (int)strcspn(at + 1, " ");
      sqlite3_str_appendf(sql, "\"%w\".\"%w_%.*s\"", shadow->database, shadow->name, size, at + 1);
      at += size;
    } else {
      sqlite3_str_appendchar(sql, 1, *at);
    }
  }
  return sqlite3_str_finish(sql);
}

int mvd_shadow_prepare(mvd_shadow *shadow, char *sql, sqlite3_stmt **statement) {
  unsigned flags = SQLITE_PREPARE_PERSISTENT | SQLITE_PREPARE_NO_VTAB;
  *statement = NULL;
  int rc = sql ? sqlite3_prepare_v3(shadow->db, sql, -1, flags, statement, NULL) : SQLITE_NOMEM;
  sqlite3_free(sql);
  return mvd_shadow_fail(shadow, rc);
}

int mvd_shadow_statement(mvd_shadow *shadow, mvd_sql sql, sqlite3_stmt **statement) {
  assert(shadow->connection->busy);
  int rc = SQLITE_OK;
  if (!shadow->statements[sql]) {
    rc = mvd_shadow_prepare(shadow, expand(shadow, templates[sql]), &shadow->statements[sql]);
  }
  *statement = shadow->statements[sql];
  return rc;
}

int mvd_shadow_step(mvd_shadow *shadow, sqlite3_stmt *statement, bool *row) {
  int rc = sqlite3_step(statement);
  *row = rc == SQLITE_ROW;
  if (*row) return SQLITE_OK;
  sqlite3_reset(statement);
  return rc == SQLITE_DONE ? SQLITE_OK : mvd_shadow_fail(shadow, rc);
}

int mvd_shadow_write(mvd_shadow *shadow, sqlite3_stmt *statement) {
  int rc = SQLITE_OK;
  /* Under PRAGMA count_changes even a write gives a row. */
  for (bool row = true; row;) rc = mvd_shadow_step(shadow, statement, &row);
  /* SQLite compiles nothing for an INSERT that an authorizer ignores. */
  if (rc != SQLITE_OK || !sqlite3_stmt_readonly(statement)) return rc;
  shadow->was_masked = true;
  return mvd_error(shadow->connection, SQLITE_AUTH,
                   "%s: an authorizer ignores writes to its shadow tables; let them be written",
                   shadow->label);
}

int mvd_shadow_run(mvd_shadow *shadow, mvd_sql sql, int64_t number) {
  sqlite3_stmt *statement;
  int rc = mvd_shadow_statement(shadow, sql, &statement);
  if (rc != SQLITE_OK) return rc;
  if (sqlite3_bind_parameter_count(statement) > 0) sqlite3_bind_int64(statement, 1, number);
  return mvd_shadow_write(shadow, statement);
}

static int bind_pair(mvd_shadow *shadow, mvd_sql sql, mvd_bytes bytes, int64_t number,
                     sqlite3_stmt **statement) {
  int rc = mvd_shadow_statement(shadow, sql, statement);
  if (rc != SQLITE_OK) return rc;
  int count = sqlite3_bind_parameter_count(*statement);
  if (count > (bytes.data != NULL)) sqlite3_bind_int64(*statement, count, number);
  if (count == 0 || !bytes.data) return SQLITE_OK;
  return explain(shadow, sqlite3_bind_blob64(*statement, 1, bytes.data, bytes.size, SQLITE_STATIC));
}

int mvd_shadow_run_with(mvd_shadow *shadow, mvd_sql sql, mvd_bytes bytes, int64_t number) {
  sqlite3_stmt *write;
  int rc = bind_pair(shadow, sql, bytes, number, &write);
  if (rc == SQLITE_OK) rc = mvd_shadow_write(shadow, write);
  if (write) sqlite3_bind_null(write, 1);
  return rc;
}

int mvd_shadow_seek(mvd_shadow *shadow, mvd_sql sql, mvd_bytes bytes, int64_t number,
                    sqlite3_stmt **read, bool *row) {
  *row = false;
  int rc = bind_pair(shadow, sql, bytes, number, read);
  return rc == SQLITE_OK ? mvd_shadow_step(shadow, *read, row) : rc;
}

int mvd_shadow_integer(mvd_shadow *shadow, mvd_sql sql, int64_t *integer) {
  sqlite3_stmt *statement;
  bool row = false;
  *integer = 0;
  int rc = mvd_shadow_statement(shadow, sql, &statement);
  if (rc == SQLITE_OK) rc = mvd_shadow_step(shadow, statement, &row);
  if (!row) return rc;
  sqlite3_value *value = sqlite3_column_value(statement, 0);
  if (sqlite3_value_type(value) == SQLITE_INTEGER) *integer = sqlite3_value_int64(value);
  sqlite3_reset(statement);
  return SQLITE_OK;
}

int mvd_column_bytes(sqlite3_stmt *row, int column, mvd_bytes *bytes) {
  sqlite3_value *value = sqlite3_column_value(row, column);
  *bytes = MVD_NO_BYTES;
  if (sqlite3_value_type(value) != SQLITE_BLOB || sqlite3_value_bytes(value) == 0) return SQLITE_OK;
  const uint8_t *data = sqlite3_value_blob(value);
  if (data) *bytes = (mvd_bytes){data, (size_t)sqlite3_value_bytes(value)};
  return data ? SQLITE_OK : SQLITE_NOMEM;
}
