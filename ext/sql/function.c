#include "ext/sql/function.h"

#include <string.h>

#include "ext/sql/lookup.h"
#include "ext/sql/plan.h"
#include "ext/table/registry.h"

/*
** A name and the table that it meant. Looking a name up costs more than many searches, but every
** query reads the table's token anyway, and SQLite prepares that statement again after any change
** of its database's schema. So the link holds until the table is described anew.
*/
struct mvd_link {
  int references;
  mvd_table *table;
  uint64_t generation; /* Of its readers, which that starts */
  bool settled; /* Otherwise a change in main, which makes SQLite plan again, could break it */
  size_t size;
  char name[];
};

/* ---- Links ---- */

static void release_link(mvd_link *link) {
  if (!link || --link->references > 0) return;
  mvd_table_release(link->table);
  sqlite3_free(link);
}

static void forget_link(mvd_function *function, int place) {
  mvd_link *link = function->links[place];
  for (int i = place; i < MVD_LINKS - 1; i++) function->links[i] = function->links[i + 1];
  function->links[MVD_LINKS - 1] = NULL;
  release_link(link);
}

static bool has_name(const mvd_link *link, sqlite3_value *name) {
  if (sqlite3_value_type(name) != SQLITE_TEXT) return false;
  const unsigned char *text = sqlite3_value_text(name);
  return text && (size_t)sqlite3_value_bytes(name) == link->size &&
         memcmp(text, link->name, link->size) == 0;
}

static int open_table(mvd_table *table) {
  return MVD_GUARDED(table->connection, mvd_table_open(table));
}

/* Opens the table of a link that holds. Leaves *found NULL if there is none. */
static int recall_link(mvd_function *function, sqlite3_value *name, mvd_link **found) {
  for (int i = 0; i < MVD_LINKS && function->links[i]; i++) {
    mvd_link *link = function->links[i];
    if (!has_name(link, name)) continue;
    int rc = open_table(link->table);
    if (rc == SQLITE_OK && link->generation == link->table->readers.generation) {
      *found = link;
    } else if (!function->connection->busy) {
      forget_link(function, i);
    }
    return rc == SQLITE_CORRUPT_VTAB || rc == SQLITE_ERROR ? SQLITE_OK : rc; /* It may be gone */
  }
  return SQLITE_OK;
}

static int make_link(mvd_function *function, sqlite3_value *value, mvd_link **made) {
  const char *name;
  int rc = mvd_value_name(function->connection, value, "the table's name", &name);
  if (rc == SQLITE_ERROR) {
    return mvd_error(function->connection, rc, "%s; the call is %s",
                     mvd_error_text(function->connection), function->signature->usage);
  }
  if (rc != SQLITE_OK) return rc;
  size_t size = strlen(name);
  mvd_link *link = mvd_zeroed(sizeof *link + size + 1);
  if (!link) return SQLITE_NOMEM;
  link->references = 1;
  link->size = size;
  memcpy(link->name, name, size + 1);
  rc = mvd_lookup(function->connection, link->name, function->signature->usage, &link->table,
                  &link->settled);
  if (rc == SQLITE_OK) rc = open_table(link->table);
  if (rc != SQLITE_OK) {
    release_link(link);
    return rc;
  }
  link->generation = link->table->readers.generation;
  forget_link(function, MVD_LINKS - 1);
  for (int i = MVD_LINKS - 1; i > 0; i--) function->links[i] = function->links[i - 1];
  *made = function->links[0] = link;
  return SQLITE_OK;
}

/* ---- The virtual table ---- */

int mvd_function_connect(mvd_connection *connection, const mvd_signature *signature,
                         sqlite3_vtab **connected) {
  sqlite3_str *text = sqlite3_str_new(NULL);
  sqlite3_str_appendf(text, "CREATE TABLE x(%s, mvd_table HIDDEN", signature->columns);
  for (int i = 1; i < signature->arguments; i++) sqlite3_str_appendf(text, ", mvd_arg%d HIDDEN", i);
  sqlite3_str_appendall(text, ")");
  char *sql = sqlite3_str_finish(text);
  int rc = sql ? sqlite3_declare_vtab(connection->db, sql) : SQLITE_NOMEM;
  sqlite3_free(sql);
  if (rc != SQLITE_OK) return rc;
  sqlite3_vtab_config(connection->db, SQLITE_VTAB_INNOCUOUS);
  mvd_function *function = mvd_zeroed(sizeof *function);
  if (!function) return SQLITE_NOMEM;
  function->connection = connection;
  function->signature = signature;
  *connected = &function->base;
  return SQLITE_OK;
}

int mvd_function_disconnect(sqlite3_vtab *base) {
  mvd_function *function = (mvd_function *)base;
  for (int i = 0; i < MVD_LINKS; i++) release_link(function->links[i]);
  sqlite3_free(function->spare_cursor);
  sqlite3_free(function);
  return SQLITE_OK;
}

int mvd_function_plan(mvd_function *function, sqlite3_index_info *info, int *constraints) {
  for (int i = MVD_LINKS - 1; i >= 0 && !function->connection->busy; i--) {
    if (function->links[i] && !function->links[i]->settled) forget_link(function, i);
  }
  const mvd_signature *signature = function->signature;
  int rc =
      mvd_plan_find_arguments(info, signature->column_count, signature->arguments, constraints);
  if (rc != SQLITE_OK) return rc;
  if (!mvd_plan_begin(info)) return SQLITE_NOMEM;
  int count = 0;
  while (count < signature->arguments && constraints[count] >= 0) count++;
  for (int i = count; i < signature->arguments; i++) {
    if (constraints[i] >= 0) count = 0;
  }
  for (int i = 0; i < count; i++) mvd_plan_pass(info, constraints[i], true);
  info->idxNum = count;
  info->estimatedCost = count > 0 ? MVD_SEARCH_COST : MVD_MISUSE_COST;
  return SQLITE_OK;
}

/* ---- Calls ---- */

static mvd_function *function_of(const mvd_call *call) {
  return (mvd_function *)call->base.pVtab;
}

int mvd_call_open(sqlite3_vtab *base, size_t size, sqlite3_vtab_cursor **opened) {
  mvd_function *function = (mvd_function *)base;
  *opened = function->spare_cursor ? function->spare_cursor : mvd_zeroed(size);
  function->spare_cursor = NULL;
  return *opened ? SQLITE_OK : SQLITE_NOMEM;
}

static void unlink_call(mvd_call *call) {
  release_link(call->link);
  call->link = NULL;
  call->table = NULL;
}

void mvd_call_close(mvd_call *call) {
  mvd_function *function = function_of(call);
  for (int i = 1; i < call->argument_count; i++) mvd_echo_keep(&call->arguments[i], NULL);
  call->argument_count = 0;
  unlink_call(call);
  if (function->spare_cursor) sqlite3_free(function->spare_cursor);
  function->spare_cursor = call;
}

bool mvd_call_is_at(const mvd_call *call, int count, sqlite3_value **argv) {
  return call->link && count > 0 && call->link->generation == call->table->readers.generation &&
         has_name(call->link, argv[0]);
}

const mvd_table *mvd_call_latest_table(const mvd_call *call) {
  const mvd_link *link = function_of(call)->links[0];
  return link ? link->table : NULL;
}

int mvd_call_start(mvd_call *call, int count, sqlite3_value **argv) {
  if (count == 0) return mvd_call_misused(call);
  if (count > call->argument_count) call->argument_count = count;
  for (int i = 1; i < call->argument_count; i++) {
    int rc = mvd_echo_keep(&call->arguments[i], i < count ? argv[i] : NULL);
    if (rc != SQLITE_OK) return rc;
  }
  if (mvd_call_is_at(call, count, argv)) return SQLITE_OK;
  unlink_call(call);
  int rc = recall_link(function_of(call), argv[0], &call->link);
  if (rc == SQLITE_OK && !call->link) rc = make_link(function_of(call), argv[0], &call->link);
  if (!call->link) return rc;
  call->link->references++;
  call->table = call->link->table;
  return SQLITE_OK;
}

void mvd_call_argument(const mvd_call *call, sqlite3_context *context, int column) {
  int argument = column - function_of(call)->signature->column_count;
  if (argument == 0) {
    sqlite3_result_text(context, call->link->name, -1, SQLITE_TRANSIENT);
  } else {
    mvd_echo_result(&call->arguments[argument], context);
  }
}

/* The names of the coordinates, each after a comma, for "%z". */
static char *list_coordinates(const mvd_table *table) {
  sqlite3_str *list = sqlite3_str_new(NULL);
  for (int i = 0; i < table->schema.shape.dimensions; i++) {
    sqlite3_str_appendf(list, ", %s", mvd_table_coordinate(table, i));
  }
  return sqlite3_str_finish(list);
}

int mvd_call_id_column(const mvd_call *call, int *column) {
  const mvd_table *table = call->table;
  *column = table->relation.id_column;
  if (*column != MVD_NO_COLUMN) return SQLITE_OK;
  char *list = list_coordinates(table);
  int rc =
      list
          ? mvd_error(table->connection, SQLITE_ERROR,
                      "%s has no one-column primary key, column named id or rowid to give as `id`; "
                      "write SELECT * FROM %s(%s, k) instead",
                      table->relation.name, table->name, list + 2)
          : SQLITE_NOMEM;
  sqlite3_free(list);
  return rc;
}

int mvd_call_miscounted(const mvd_call *call, const char *rest) {
  const mvd_table *table = call->table;
  const char *usage = function_of(call)->signature->usage;
  return mvd_error(table->connection, SQLITE_ERROR,
                   "wrong number of arguments: %s has %d coordinates, so the call is %.*s(%Q%z%s)",
                   mvd_table_label(table), table->schema.shape.dimensions, (int)strcspn(usage, "("),
                   usage, call->link->name, list_coordinates(table), rest);
}

int mvd_call_misused(const mvd_call *call) {
  const mvd_function *function = function_of(call);
  return mvd_error(function->connection, SQLITE_ERROR, "arguments are missing; the call is %s",
                   function->signature->usage);
}

int mvd_call_report(const mvd_call *call, int rc) {
  return mvd_report(function_of(call)->connection, call->base.pVtab, rc);
}
