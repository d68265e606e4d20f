#include "ext/base/schema.h"

#include <stdarg.h>
#include <string.h>

#include "ext/base/lexer.h"
#include "ext/base/number.h"

enum { METRIC, FANOUT, DECIMAL, UNITS, CONTENT, INVALID, PARTITION, SOURCE };
static const char *const option_names[] = {"metric",  "fanout",  "decimal",   "units",
                                           "content", "invalid", "partition", "source"};

static const struct {
  const char *name;
  double metres;
} units[] = {{"m", 1}, {"km", 1000}, {"mi", 1609.344}, {"nmi", 1852}};

/* Which coordinate of the sphere a name speaks of. */
enum { LATITUDE = 1, LONGITUDE = 2 };

typedef struct parser {
  mvd_schema *schema;
  char **error;
  bool is_new;             /* No file holds the declaration yet */
  unsigned options_seen;   /* A bit for each */
  int columns_seen;        /* The key among them */
  int integer_coordinates; /* How many are declared INTEGER */
  bool first_is_integer;   /* The first column is one of those */
} parser;

/* One column, taken apart. The spans point into the argument. */
typedef struct definition {
  char *name;
  mvd_token type, collation; /* Of size 0 when absent */
  bool extra, primary_key, not_null, unique;
} definition;

static int refuse(const parser *p, const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  *p->error = sqlite3_vmprintf(format, arguments);
  va_end(arguments);
  return *p->error ? SQLITE_ERROR : SQLITE_NOMEM;
}

static bool ends_with(const char *name, const char *suffix) {
  size_t size = strlen(name), suffix_size = strlen(suffix);
  return size >= suffix_size && sqlite3_stricmp(name + size - suffix_size, suffix) == 0;
}

static bool is_any(mvd_token token, const char *const *words) {
  for (; *words; words++) {
    if (mvd_token_is(token, *words)) return true;
  }
  return false;
}

/* ---- Options ---- */

static int set_metric(const parser *p, const char *value) {
  p->schema->has_metric = true;
  if (mvd_metric_named(value, &p->schema->shape.metric)) return SQLITE_OK;
  sqlite3_str *names = sqlite3_str_new(NULL);
  for (int i = 0; mvd_metric_name((mvd_metric)i); i++) {
    const char *separator = i == 0 ? "" : mvd_metric_name((mvd_metric)(i + 1)) ? ", " : " or ";
    sqlite3_str_appendf(names, "%s%s", separator, mvd_metric_name((mvd_metric)i));
  }
  return refuse(p, "metric must be %z, not %Q", sqlite3_str_finish(names), value);
}

static int set_units(const parser *p, const char *value) {
  for (int i = 0; i < MVD_COUNT_OF(units); i++) {
    if (sqlite3_stricmp(value, units[i].name) != 0) continue;
    p->schema->units = units[i].name;
    p->schema->shape.unit = units[i].metres;
    return SQLITE_OK;
  }
  return refuse(p, "units must be m, km, mi or nmi, not %Q", value);
}

static int set_source(const parser *p, mvd_table_kind kind, const char *value) {
  if (p->schema->source) return refuse(p, "content cannot be given to an index of mvd_index()");
  p->schema->kind = kind;
  p->schema->source = sqlite3_mprintf("%s", value);
  return p->schema->source ? SQLITE_OK : SQLITE_NOMEM;
}

static int set_option(const parser *p, int option, const char *value) {
  mvd_schema *schema = p->schema;
  int64_t fanout;
  switch (option) {
  case METRIC:
    return set_metric(p, value);
  case UNITS:
    return set_units(p, value);
  case INVALID:
    schema->skips_invalid = sqlite3_stricmp(value, "skip") == 0;
    return schema->skips_invalid ? SQLITE_OK : refuse(p, "invalid must be skip, not %Q", value);
  case PARTITION:
    schema->partition = sqlite3_mprintf("%s", value);
    return schema->partition ? SQLITE_OK : SQLITE_NOMEM;
  case FANOUT:
    if (!mvd_integer_parse(value, strlen(value), &fanout) || fanout < MVD_MIN_FANOUT ||
        fanout > MVD_MAX_FANOUT) {
      return refuse(p, "fanout must be a whole number from %d to %d, not %Q", MVD_MIN_FANOUT,
                    MVD_MAX_FANOUT, value);
    }
    schema->shape.fanout = (int)fanout;
    return SQLITE_OK;
  case DECIMAL:
    schema->decimal_comma = sqlite3_stricmp(value, "comma") == 0;
    return schema->decimal_comma ? SQLITE_OK : refuse(p, "decimal must be comma, not %Q", value);
  default:
    return set_source(p, option == CONTENT ? MVD_CONTENT_TABLE : MVD_INDEX_TABLE, value);
  }
}

static int parse_option(parser *p, mvd_token name, mvd_token value) {
  int option = 0;
  while (option < MVD_COUNT_OF(option_names) && !mvd_token_names(name, option_names[option])) {
    option++;
  }
  if (option == MVD_COUNT_OF(option_names)) {
    return refuse(p,
                  "unknown option %.*s; the options are content, metric, units, partition, "
                  "fanout, decimal and invalid",
                  (int)name.size, name.text);
  }
  if (p->options_seen & 1u << option) return refuse(p, "%s is given twice", option_names[option]);
  p->options_seen |= 1u << option;
  bool alone = mvd_token_after(value).kind == MVD_TOKEN_END;
  char *text = alone ? mvd_token_unquote(value) : sqlite3_mprintf("%s", value.text);
  int rc = text ? set_option(p, option, text) : SQLITE_NOMEM;
  sqlite3_free(text);
  return rc;
}

/* ---- Columns ---- */

/* Moves past "(10)" or "(10, 2)", and returns where it ends; NULL if that is not what follows. */
static const char *take_precision(mvd_token *token) {
  mvd_token at = *token;
  if (!mvd_token_take(&at, "(")) return NULL;
  for (int numbers = 0; numbers < 2; numbers++) {
    if (at.size == 0 || strspn(at.text, "0123456789") != at.size) return NULL;
    at = mvd_token_after(at);
    if (mvd_token_is(at, ")")) {
      *token = mvd_token_after(at);
      return at.text + 1;
    }
    if (!mvd_token_take(&at, ",")) return NULL;
  }
  return NULL;
}

/* Moves past a type name, and returns the whole of it as one token. */
static mvd_token take_type(mvd_token *token) {
  static const char *const constraints[] = {
      "as",     "autoincrement", "check", "collate", "constraint", "default", "generated",
      "hidden", "not",           "null",  "primary", "references", "unique",  NULL};
  const char *start = token->text, *end = start;
  for (; token->kind == MVD_TOKEN_WORD && !is_any(*token, constraints);
       *token = mvd_token_after(*token)) {
    end = token->text + token->size;
  }
  const char *precision = end > start ? take_precision(token) : NULL;
  return (mvd_token){MVD_TOKEN_WORD, start, (size_t)((precision ? precision : end) - start)};
}

/* Moves past one constraint of a kind that some column can have. */
static bool take_constraint(mvd_token *token, definition *column) {
  mvd_token at = *token;
  if (mvd_token_take(&at, "primary")) {
    if (!mvd_token_take(&at, "key")) return false;
    mvd_token_take(&at, "asc");
    column->primary_key = true;
  } else if (mvd_token_take(&at, "not")) {
    if (!mvd_token_take(&at, "null")) return false;
    column->not_null = true;
  } else if (mvd_token_take(&at, "unique")) {
    column->unique = true;
  } else if (column->extra && mvd_token_take(&at, "collate") && mvd_token_is_name(at)) {
    column->collation = at;
    at = mvd_token_after(at);
  } else {
    return false;
  }
  *token = at;
  return true;
}

static bool type_has(mvd_token type, const char *part) {
  size_t size = strlen(part);
  for (size_t i = 0; i + size <= type.size; i++) {
    if (sqlite3_strnicmp(type.text + i, part, (int)size) == 0) return true;
  }
  return false;
}

static bool type_is_real(mvd_token type) {
  return type_has(type, "real") || type_has(type, "floa") || type_has(type, "doub");
}

static bool is_named_as_key(const char *name) {
  return sqlite3_stricmp(name, "id") == 0 || sqlite3_stricmp(name, "fid") == 0 ||
         ends_with(name, "_id");
}

static bool looks_like_key(const char *name) {
  return ends_with(name, "id") || sqlite3_stricmp(name, "pk") == 0 || ends_with(name, "key");
}

static int refuse_doubtful_key(const parser *p, const char *name) {
  return refuse(p,
                "column %s looks like a key: declare it INTEGER PRIMARY KEY if it is one, or REAL "
                "if it is a coordinate",
                name);
}

static int refuse_constraint(const parser *p, const char *name, const char *constraint) {
  return refuse(p, "column %s: %s would not be enforced; leave it out", name, constraint);
}

static int set_key(const parser *p, definition *column) {
  if (column->type.size > 0 && !type_has(column->type, "int")) {
    return refuse(p, "column %s is the key, which is an INTEGER, not %.*s", column->name,
                  (int)column->type.size, column->type.text);
  }
  p->schema->columns[0].name = column->name;
  column->name = NULL;
  return SQLITE_OK;
}

static int add_coordinate(parser *p, definition *column, bool first) {
  mvd_schema *schema = p->schema;
  bool integer = type_has(column->type, "int"), real = type_is_real(column->type);
  bool numeric = integer || real || type_has(column->type, "num") || type_has(column->type, "dec");
  if (column->type.size > 0 && !numeric) {
    return refuse(p, "coordinate %s cannot be %.*s; for an extra column write +%s", column->name,
                  (int)column->type.size, column->type.text, column->name);
  }
  if (first && !real && looks_like_key(column->name)) {
    return refuse_doubtful_key(p, column->name);
  }
  if (schema->shape.dimensions == MVD_MAX_DIMENSIONS) {
    return refuse(p, "a table has %d to %d coordinates; for an extra column write +%s",
                  MVD_MIN_DIMENSIONS, MVD_MAX_DIMENSIONS, column->name);
  }
  p->first_is_integer |= first && integer;
  p->integer_coordinates += integer;
  schema->coordinates[schema->shape.dimensions++] = schema->column_count;
  schema->columns[schema->column_count++] = (mvd_column){column->name, NULL};
  column->name = NULL;
  return SQLITE_OK;
}

static int add_extra(const parser *p, definition *column) {
  if (column->not_null) return refuse_constraint(p, column->name, "NOT NULL");
  char *type = sqlite3_mprintf("%.*s%s%.*s", (int)column->type.size, column->type.text,
                               column->collation.size > 0 ? " COLLATE " : "",
                               (int)column->collation.size, column->collation.text);
  if (!type) return SQLITE_NOMEM;
  p->schema->columns[p->schema->column_count++] = (mvd_column){column->name, type};
  column->name = NULL;
  return SQLITE_OK;
}

/* sqlite-vec's PARTITION KEY reads as more words of a type. */
static int check_type(const parser *p, const definition *column) {
  const char *start = column->type.text, *end = start;
  for (mvd_token word = mvd_token_first(start); p->is_new && word.text < start + column->type.size;
       word = mvd_token_after(word)) {
    if (mvd_token_is(word, "partition")) {
      return refuse(p,
                    "column %s: PARTITION KEY is not mvd's spelling; after the coordinates, write "
                    "+%s%s%.*s, partition=%s",
                    column->name, column->name, end > start ? " " : "", (int)(end - start), start,
                    column->name);
    }
    end = word.text + word.size;
  }
  return SQLITE_OK;
}

/* `rest` is what follows the name. Takes column->name if it keeps the column. */
static int add_column(parser *p, definition *column, mvd_token rest) {
  bool first = p->columns_seen++ == 0;
  column->type = take_type(&rest);
  int rc = check_type(p, column);
  if (rc != SQLITE_OK) return rc;
  while (take_constraint(&rest, column)) continue;
  if (rest.kind != MVD_TOKEN_END) return refuse_constraint(p, column->name, rest.text);
  if (first && !column->extra && (column->primary_key || is_named_as_key(column->name))) {
    return set_key(p, column);
  }
  if (column->primary_key) {
    return refuse(p, "column %s: only the first column, without +, can be the PRIMARY KEY",
                  column->name);
  }
  if (column->unique) return refuse_constraint(p, column->name, "UNIQUE");
  return column->extra ? add_extra(p, column) : add_coordinate(p, column, first);
}

/* A content table's argument only names a column of its source. */
static int add_content_column(parser *p, definition *column, mvd_token rest) {
  if (column->extra) {
    return refuse(p, "+%s is not needed: a content table has all of its source's columns",
                  column->name);
  }
  if (rest.kind != MVD_TOKEN_END) {
    return refuse(
        p, "%s %s: with content=, give just the column's name, in double quotes if it has spaces",
        column->name, rest.text);
  }
  column->type = (mvd_token){MVD_TOKEN_WORD, "REAL", 4};
  return add_coordinate(p, column, false);
}

static bool is_option(const char *argument) {
  mvd_token name = mvd_token_first(argument);
  return mvd_token_is_name(name) && mvd_token_is(mvd_token_after(name), "=");
}

static int parse_argument(parser *p, const char *argument) {
  mvd_token name = mvd_token_first(argument);
  definition column = {.extra = mvd_token_take(&name, "+"), .collation = {.text = ""}};
  bool number = *name.text >= '0' && *name.text <= '9';
  if (!mvd_token_is_name(name) || number) {
    return refuse(p, "%Q is neither a column nor an option", argument);
  }
  mvd_token rest = mvd_token_after(name);
  if (is_option(argument)) return parse_option(p, name, mvd_token_after(rest));
  column.name = mvd_token_unquote(name);
  int rc = !column.name                           ? SQLITE_NOMEM
           : p->schema->kind == MVD_CONTENT_TABLE ? add_content_column(p, &column, rest)
                                                  : add_column(p, &column, rest);
  sqlite3_free(column.name);
  return rc;
}

/* ---- The whole ---- */

static bool is_hidden_name(const mvd_schema *schema, const char *name) {
  if (sqlite3_stricmp(name, "k") == 0 || sqlite3_stricmp(name, "distance") == 0) return true;
  if (sqlite3_strnicmp(name, "near_", 5) != 0) return false;
  for (int i = 0; i < schema->shape.dimensions; i++) {
    if (sqlite3_stricmp(name + 5, mvd_schema_coordinate(schema, i)) == 0) return true;
  }
  return schema->partition && sqlite3_stricmp(name + 5, schema->partition) == 0;
}

static int check_names(const parser *p) {
  const mvd_schema *schema = p->schema;
  for (int i = 0; i < schema->column_count; i++) {
    const char *name = schema->columns[i].name;
    for (int j = schema->kind == MVD_CONTENT_TABLE; j < i; j++) {
      if (sqlite3_stricmp(name, schema->columns[j].name) != 0) continue;
      return refuse(p, j ? "duplicate column name %s" : "column %s clashes with the key", name);
    }
    if (schema->source) continue; /* Its columns are not ours to name */
    if (sqlite3_stricmp(name, "rowid") == 0) {
      return refuse(p, "column %s clashes with the rowid; choose another name", name);
    }
    if (is_hidden_name(schema, name)) {
      return refuse(p, "column %s clashes with a hidden column; choose another name", name);
    }
  }
  return SQLITE_OK;
}

static bool is_upper(char c) {
  return c >= 'A' && c <= 'Z';
}

/* In UTF-8 these bytes lead signs such as the degree, punctuation, and the byte-order mark. */
static bool is_lower(char c) {
  return (c >= 'a' && c <= 'z') || ((c & 0x80) && !strchr("\xC2\xE2\xEF", c));
}

/* The size of the word that starts here: "GPS", "Lat" and "deg" are the words of GPSLat_deg. */
static size_t word_size(const char *text) {
  size_t size = 0;
  while (is_upper(text[size])) size++;
  if (size > 1) return is_lower(text[size]) ? size - 1 : size;
  while (is_lower(text[size])) size++;
  return size;
}

static unsigned roles_in(const char *name) {
  static const char *const latitudes[] = {"lat", "latitude", "y", NULL};
  static const char *const longitudes[] = {"lon", "lng", "long", "longitude", "x", NULL};
  unsigned roles = 0;
  while (*name) {
    mvd_token word = {MVD_TOKEN_WORD, name, word_size(name)};
    if (is_any(word, latitudes)) roles |= LATITUDE;
    if (is_any(word, longitudes)) roles |= LONGITUDE;
    name += word.size > 0 ? word.size : 1;
    while ((*name & 0xc0) == 0x80) name++; /* The rest of a sign */
  }
  return roles;
}

static int choose_latitude(const parser *p) {
  mvd_schema *schema = p->schema;
  if (schema->shape.dimensions != 2) {
    return refuse(p, "metric=%s takes two coordinates, longitude and latitude, not %d",
                  mvd_metric_name(schema->shape.metric), schema->shape.dimensions);
  }
  const char *first = mvd_schema_coordinate(schema, 0), *second = mvd_schema_coordinate(schema, 1);
  unsigned a = roles_in(first), b = roles_in(second);
  schema->latitude_first = (a & LATITUDE) || (b & LONGITUDE);
  if (schema->latitude_first && ((a & LONGITUDE) || (b & LATITUDE))) {
    return refuse(p, "the names %s and %s conflict: one must be the latitude, one the longitude",
                  first, second);
  }
  return SQLITE_OK;
}

/* A lone argument beside content= names a geometry column, whose coordinates are x and y. */
static int split_geometry(const parser *p) {
  mvd_schema *schema = p->schema;
  schema->geometry = schema->columns[1].name;
  schema->column_count = 1;
  for (schema->shape.dimensions = 0; schema->shape.dimensions < 2;) {
    char *name = sqlite3_mprintf("%c", "xy"[schema->shape.dimensions]);
    if (!name) return SQLITE_NOMEM;
    schema->coordinates[schema->shape.dimensions++] = schema->column_count;
    schema->columns[schema->column_count++] = (mvd_column){name, NULL};
  }
  return SQLITE_OK;
}

/* A content table looks for the column in its source. */
static int find_partition(const parser *p) {
  mvd_schema *schema = p->schema;
  const char *name = schema->partition;
  if (!name || schema->kind == MVD_CONTENT_TABLE) return SQLITE_OK;
  if (schema->kind == MVD_INDEX_TABLE) {
    return refuse(p, "mvd_index() takes no partition; make a table with content= and partition=");
  }
  for (int i = 0; i < schema->column_count; i++) {
    if (sqlite3_stricmp(schema->columns[i].name, name) != 0) continue;
    schema->partition_column = i;
    if (schema->columns[i].type) return SQLITE_OK;
    return refuse(p, "partition=%s names %s; it must name an extra column, one declared with +",
                  name, i == 0 ? "the key" : "a coordinate");
  }
  return refuse(p, "partition=%s names no column; it takes one extra column, declared as +%s", name,
                name);
}

static int check_options(const parser *p) {
  const mvd_schema *schema = p->schema;
  if (schema->skips_invalid && schema->kind != MVD_CONTENT_TABLE) {
    return refuse(p, "invalid=skip needs content=; elsewhere a bad coordinate is refused");
  }
  if (mvd_metric_is_globe(schema->shape.metric)) return choose_latitude(p);
  if (!schema->units || mvd_schema_lacks_metric(schema)) return SQLITE_OK;
  return refuse(p, MVD_UNITS_IN_THE_PLANE, schema->units);
}

static int finish(const parser *p) {
  mvd_schema *schema = p->schema;
  if (p->first_is_integer && p->integer_coordinates < schema->shape.dimensions) {
    return refuse_doubtful_key(p, mvd_schema_coordinate(schema, 0));
  }
  if (!schema->columns[0].name) schema->columns[0].name = sqlite3_mprintf("id");
  if (!schema->columns[0].name) return SQLITE_NOMEM;
  if (schema->kind == MVD_CONTENT_TABLE && schema->shape.dimensions == 0) {
    return refuse(p, "name the coordinates or a geometry column, as in mvd(x, y, content=%s)",
                  schema->source);
  }
  if (schema->kind == MVD_CONTENT_TABLE && schema->shape.dimensions == 1) {
    if (split_geometry(p) != SQLITE_OK) return SQLITE_NOMEM;
  }
  if (schema->shape.dimensions < MVD_MIN_DIMENSIONS) {
    return refuse(p, "a table has %d to %d coordinates beside its key %s, as in mvd(x, y), not %d",
                  MVD_MIN_DIMENSIONS, MVD_MAX_DIMENSIONS, schema->columns[0].name,
                  schema->shape.dimensions);
  }
  if (schema->source && schema->column_count > 1 + schema->shape.dimensions) {
    return refuse(p, "an index has no extra columns");
  }
  int rc = find_partition(p);
  if (rc == SQLITE_OK) rc = check_names(p);
  return rc == SQLITE_OK ? check_options(p) : rc;
}

int mvd_schema_parse(mvd_schema *schema, int count, const char *const *arguments, bool is_new,
                     char **error) {
  *schema = (mvd_schema){.shape = {.metric = MVD_EUCLIDEAN, .fanout = MVD_DEFAULT_FANOUT}};
  *error = NULL;
  /* The key may be unnamed, and a geometry makes two coordinates. */
  schema->columns = sqlite3_malloc64(((size_t)count + 2) * sizeof *schema->columns);
  if (!schema->columns) return SQLITE_NOMEM;
  schema->columns[schema->column_count++] = (mvd_column){NULL, NULL};
  parser p = {.schema = schema, .error = error, .is_new = is_new};
  /* Options first, since content= changes what the other arguments mean. */
  for (int options = 1; options >= 0; options--) {
    for (int i = 0; i < count; i++) {
      int rc = is_option(arguments[i]) == options ? parse_argument(&p, arguments[i]) : SQLITE_OK;
      if (rc != SQLITE_OK) return rc;
    }
  }
  return finish(&p);
}

void mvd_schema_free(mvd_schema *schema) {
  for (int i = 0; i < schema->column_count; i++) {
    sqlite3_free(schema->columns[i].name);
    sqlite3_free(schema->columns[i].type);
  }
  sqlite3_free(schema->columns);
  sqlite3_free(schema->source);
  sqlite3_free(schema->geometry);
  sqlite3_free(schema->partition);
  *schema = (mvd_schema){0};
}

void mvd_schema_append_options(sqlite3_str *text, const mvd_schema *schema, const char *quote) {
  mvd_shape shape = schema->shape;
  if (shape.metric != MVD_EUCLIDEAN) {
    sqlite3_str_appendf(text, ", %smetric=%s%s", quote, mvd_metric_name(shape.metric), quote);
  }
  if (schema->units) sqlite3_str_appendf(text, ", %sunits=%s%s", quote, schema->units, quote);
  if (shape.fanout != MVD_DEFAULT_FANOUT)
    sqlite3_str_appendf(text, ", %sfanout=%d%s", quote, shape.fanout, quote);
  if (schema->decimal_comma) sqlite3_str_appendf(text, ", %sdecimal=comma%s", quote, quote);
}

bool mvd_metric_named(const char *name, mvd_metric *metric) {
  for (int i = 0; mvd_metric_name((mvd_metric)i); i++) {
    if (sqlite3_stricmp(name, mvd_metric_name((mvd_metric)i)) != 0) continue;
    *metric = (mvd_metric)i;
    return true;
  }
  return false;
}
