#include "ext/table/term.h"

#include <string.h>

const char *mvd_collation_name(mvd_collation collation) {
  static const char *const names[] = {NULL, "BINARY", "NOCASE", "RTRIM"};
  return names[collation];
}

bool mvd_term_is_binary(mvd_term term, const mvd_layout *layout) {
  if (term.collation != MVD_AS_DECLARED) return term.collation == MVD_BINARY;
  return term.column < 0 || sqlite3_stricmp(layout->columns[term.column].collation, "BINARY") == 0;
}

static bool is_built_in(const char *sql) {
  sql += strspn(sql, " \t\r\n");
  for (mvd_collation known = MVD_BINARY; known <= MVD_RTRIM; known++) {
    const char *name = mvd_collation_name(known);
    int size = (int)strlen(name);
    if (sqlite3_strnicmp(sql, name, size) == 0 && strchr(" \t\r\n(),;<=>!", sql[size])) return true;
  }
  return false;
}

/* A false alarm, as from a string or a comment, only costs time. */
static bool names_own_collation(const char *sql) {
  static const char keyword[] = "COLLATE";
  const int size = sizeof keyword - 1;
  for (; sql && (sql = strpbrk(sql, "Cc")); sql++) {
    if (sqlite3_strnicmp(sql, keyword, size) == 0 && !is_built_in(sql + size)) return true;
  }
  return false;
}

/* A list that cannot be read is left to SQLite too. */
bool mvd_list_may_hide_collation(sqlite3 *db, sqlite3_value *list) {
  sqlite3_stmt *s = sqlite3_next_stmt(db, NULL);
  while (s && !(sqlite3_stmt_busy(s) && names_own_collation(sqlite3_sql(s))))
    s = sqlite3_next_stmt(db, s);
  if (!s) return false;
  sqlite3_value *value;
  int rc = sqlite3_vtab_in_first(list, &value);
  while (rc == SQLITE_OK && sqlite3_value_type(value) != SQLITE_TEXT)
    rc = sqlite3_vtab_in_next(list, &value);
  return rc != SQLITE_DONE;
}

static const char *operator_of(int op) {
  switch (op) {
  case SQLITE_INDEX_CONSTRAINT_LT:
    return "<";
  case SQLITE_INDEX_CONSTRAINT_LE:
    return "<=";
  case SQLITE_INDEX_CONSTRAINT_GT:
    return ">";
  case SQLITE_INDEX_CONSTRAINT_GE:
    return ">=";
  case SQLITE_INDEX_CONSTRAINT_NE:
    return "!=";
  case SQLITE_INDEX_CONSTRAINT_ISNOT:
    return "IS NOT";
  case SQLITE_INDEX_CONSTRAINT_ISNULL:
    return "IS NULL";
  case SQLITE_INDEX_CONSTRAINT_ISNOTNULL:
    return "IS NOT NULL";
  case MVD_IN:
    return "IN (";
  default:
    assert(op == SQLITE_INDEX_CONSTRAINT_EQ);
    return "=";
  }
}

static void append_operand(sqlite3_str *sql, mvd_term term, const char *lead, const char *name) {
  sqlite3_str_appendf(sql, "%s" MVD_COLUMN_SQL, lead, name);
  if (term.collation) sqlite3_str_appendf(sql, " COLLATE %s", mvd_collation_name(term.collation));
}

static void append_test(sqlite3_str *sql, mvd_term term, int first) {
  sqlite3_str_appendf(sql, " %s", operator_of(term.op));
  for (int i = 0; i < mvd_term_parameters(term); i++)
    sqlite3_str_appendf(sql, "%s ?%d", i ? "," : "", first + i);
  if (term.op == MVD_IN) sqlite3_str_appendall(sql, ")");
}

/* Text that reads as a number starts with a character before ':', so an index can find it. */
void mvd_term_append(sqlite3_str *sql, mvd_term term, const mvd_layout *layout, const char *name,
                     int first) {
  const char *lead = "(";
  if (term.collation == MVD_ANY_COLLATION) {
    for (term.collation = MVD_NOCASE; term.collation <= MVD_RTRIM; term.collation++) {
      append_operand(sql, term, lead, name);
      append_test(sql, term, first);
      lead = " OR ";
    }
    term.collation = MVD_AS_DECLARED;
  }
  append_operand(sql, term, lead, name);
  append_test(sql, term, first);
  if (term.doubt != MVD_NO_DOUBT) {
    append_operand(sql, term, " OR ", name);
    if (mvd_term_is_binary(term, layout)) {
      append_operand(sql, term, " >= '' AND ", name);
      sqlite3_str_appendall(sql, " < ':'");
    } else {
      sqlite3_str_appendall(sql, " IS NOT NULL");
    }
  }
  if (term.doubt == MVD_OR_AS_NUMBER) {
    sqlite3_str_appendf(sql,
                        " AND " MVD_COLUMN_SQL " = CAST(" MVD_COLUMN_SQL " AS NUMERIC)"
                        " AND CAST(" MVD_COLUMN_SQL " AS NUMERIC)",
                        name, name, name);
    append_test(sql, term, first);
  }
  sqlite3_str_appendall(sql, ")");
}
