#include "cli/json.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

static void begin_item(cli_json *json, const char *key)
{
    if (json->depth > 0) {
        printf("%s\n%*s", json->needs_comma ? "," : "", 2 * json->depth, "");
    }
    if (key) {
        printf("\"%s\": ", key);
    }
    json->needs_comma = true;
}

void cli_json_open(cli_json *json, const char *key, char bracket)
{
    begin_item(json, key);
    putchar(bracket);
    json->depth++;
    json->needs_comma = false;
}

void cli_json_close(cli_json *json, char bracket)
{
    json->depth--;
    if (json->needs_comma) {
        printf("\n%*s", 2 * json->depth, "");
    }
    printf("%c%s", bracket, json->depth == 0 ? "\n" : "");
    json->needs_comma = true;
}

void cli_json_number(cli_json *json, const char *key, double value)
{
    char text[32];
    for (int digits = 15; digits <= 17; digits++) {
        snprintf(text, sizeof text, "%.*g", digits, value);
        if (strtod(text, NULL) == value) {
            break;
        }
    }
    begin_item(json, key);
    fputs(isfinite(value) ? text : "null", stdout);
}

void cli_json_boolean(cli_json *json, const char *key, bool value)
{
    begin_item(json, key);
    fputs(value ? "true" : "false", stdout);
}

/* The length of the well-formed multi-byte character at `at`, or 0. */
static int character_length(const unsigned char *at)
{
    const int length = *at >= 0xf0 ? 4 : *at >= 0xe0 ? 3 : 2;
    unsigned code = *at & (0x7fU >> length);
    for (int i = 1; i < length; i++) {
        if ((at[i] & 0xc0) != 0x80) {
            return 0;
        }
        code = code << 6 | (at[i] & 0x3fU);
    }
    const unsigned least[] = {0x80, 0x800, 0x10000};
    const bool is_valid = *at >= 0xc0 && *at < 0xf8 && code >= least[length - 2] &&
                          code <= 0x10ffff && (code < 0xd800 || code > 0xdfff);
    return is_valid ? length : 0;
}

void cli_json_text(cli_json *json, const char *key, const char *text)
{
    begin_item(json, key);
    putchar('"');
    for (const unsigned char *at = (const unsigned char *)text; *at;) {
        const int length = *at < 0x80 ? 1 : character_length(at);
        if (*at == '"' || *at == '\\') {
            printf("\\%c", *at);
        } else if (*at < ' ' || length == 0) {
            printf("\\u%04x", length ? *at : 0xfffdU);
        } else {
            fwrite(at, 1, (size_t)length, stdout);
        }
        at += length ? length : 1;
    }
    putchar('"');
}
