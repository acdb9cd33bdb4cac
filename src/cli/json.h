/* One JSON object on standard output, a key on each line. */
#ifndef FD_CLI_JSON_H
#define FD_CLI_JSON_H

#include <stdbool.h>

/* Start it as {0}. `key` is NULL for the outermost object and for the items of an array. */
typedef struct {
    int depth;
    bool needs_comma;
} cli_json;

/* `bracket` is one of "{[" to open and "}]" to close. */
void cli_json_open(cli_json *json, const char *key, char bracket);
void cli_json_close(cli_json *json, char bracket);

/* To the last bit; null if not finite. */
void cli_json_number(cli_json *json, const char *key, double value);
void cli_json_boolean(cli_json *json, const char *key, bool value);

/* Bytes that are not UTF-8 become U+FFFD. */
void cli_json_text(cli_json *json, const char *key, const char *text);

#endif
