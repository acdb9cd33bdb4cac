#include "cli/options.h"

#include <ctype.h>
#include <errno.h>
#include <limits.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

const char *const cli_device_names[] = {"auto", "cpu", "cuda", NULL};
const char *const cli_engine_names[] = {"auto", "lu", "band", "sparse", NULL};
const char *const cli_smearing_names[] = {"fermi", "gaussian", "mp1", "mp2", "cold", NULL};

enum { LONGEST_NAME = 40 };

/* Levenshtein's distance, blind to case and to leading dashes. */
static size_t edit_distance(const char *typed, const char *name)
{
    typed += strspn(typed, "-");
    name += strspn(name, "-");
    const size_t length = strnlen(name, LONGEST_NAME);
    size_t row[LONGEST_NAME + 1];
    for (size_t j = 0; j <= LONGEST_NAME; j++) {
        row[j] = j;
    }
    for (; *typed && *typed != '='; typed++) {
        size_t diagonal = row[0]++;
        for (size_t j = 1; j <= length; j++) {
            const size_t replace =
                diagonal + (tolower((unsigned char)*typed) != tolower((unsigned char)name[j - 1]));
            const size_t shorter = (row[j] < row[j - 1] ? row[j] : row[j - 1]) + 1;
            diagonal = row[j];
            row[j] = replace < shorter ? replace : shorter;
        }
    }
    return row[length];
}

static int refuse_unknown(const cli_option *options, int option_count, const char *typed)
{
    if (typed[0] != '-' || typed[1] == '\0') {
        return CLI_FAIL(CLI_USAGE, "unexpected argument '%s': see --help", typed);
    }
    const char *nearest = NULL;
    size_t least = 3;
    for (int i = 0; i < option_count; i++) {
        const bool is_prefix =
            strlen(typed) > 4 && strncmp(typed, options[i].name, strlen(typed)) == 0;
        const size_t distance = is_prefix ? 1 : edit_distance(typed, options[i].name);
        if (distance < least) {
            least = distance;
            nearest = options[i].name;
        }
    }
    return nearest ? CLI_FAIL(CLI_USAGE, "unknown option '%s': did you mean %s?", typed, nearest)
                   : CLI_FAIL(CLI_USAGE, "unknown option '%s': see --help", typed);
}

static int parse_number(cli_option *option, const char *text)
{
    char *end = NULL;
    errno = 0;
    option->number = strtod(text, &end);
    if (strchr(text, ',')) {
        return CLI_FAIL(CLI_USAGE, "%s needs a number with a decimal point, but '%s' has a comma",
                        option->name, text);
    }
    if (*end || text[strspn(text, "0123456789+-.eE")]) {
        return CLI_FAIL(CLI_USAGE, "%s needs a number, and '%s' is not one", option->name, text);
    }
    if (errno == ERANGE || !isfinite(option->number)) {
        return CLI_FAIL(CLI_USAGE, "%s %s is beyond the range of double precision", option->name,
                        text);
    }
    return CLI_DONE;
}

static int parse_integer(cli_option *option, const char *text)
{
    char *end = NULL;
    const long long value = strtoll(text, &end, 10);
    if (*end || isspace((unsigned char)*text) || value < 0 || value > INT_MAX) {
        return CLI_FAIL(CLI_USAGE, "%s needs a whole number from 0 to %d, and '%s' is not one",
                        option->name, INT_MAX, text);
    }
    option->integer = (int)value;
    return CLI_DONE;
}

static int parse_choice(cli_option *option, const char *text)
{
    char list[256] = "";
    for (int i = 0; option->choices[i]; i++) {
        if (strcmp(text, option->choices[i]) == 0) {
            option->integer = i;
            return CLI_DONE;
        }
        const size_t used = strlen(list);
        snprintf(list + used, sizeof list - used, "%s%s", i ? ", " : "", option->choices[i]);
    }
    return CLI_FAIL(CLI_USAGE, "%s is one of %s, not '%s'", option->name, list, text);
}

int cli_parse_value(cli_option *option, const char *text)
{
    if (!text || !*text) {
        return CLI_FAIL(CLI_USAGE, "%s needs a value", option->name);
    }
    option->text = text;
    switch (option->kind) {
    case CLI_NUMBER:
        return parse_number(option, text);
    case CLI_INTEGER:
        return parse_integer(option, text);
    case CLI_CHOICE:
        return parse_choice(option, text);
    default:
        return CLI_DONE;
    }
}

static cli_option *find_option(cli_option *options, int option_count, const char *typed)
{
    const size_t length = strcspn(typed, "=");
    for (int i = 0; i < option_count; i++) {
        if (strlen(options[i].name) == length && strncmp(typed, options[i].name, length) == 0) {
            return &options[i];
        }
    }
    return NULL;
}

int cli_parse(cli_option *options, int option_count, int count, char **arguments)
{
    for (int i = 0; i < count; i++) {
        cli_option *option = find_option(options, option_count, arguments[i]);
        if (!option) {
            return refuse_unknown(options, option_count, arguments[i]);
        }
        if (option->given) {
            return CLI_FAIL(CLI_USAGE, "%s is given twice", option->name);
        }
        option->given = true;
        const char *equals = strchr(arguments[i], '=');
        if (option->kind == CLI_FLAG) {
            if (equals) {
                return CLI_FAIL(CLI_USAGE, "%s takes no value", option->name);
            }
        } else if (equals) {
            CLI_TRY(cli_parse_value(option, equals + 1));
        } else {
            const bool has_value = i + 1 < count && strncmp(arguments[i + 1], "--", 2) != 0;
            CLI_TRY(cli_parse_value(option, has_value ? arguments[++i] : NULL));
        }
    }
    return CLI_DONE;
}

int cli_exclusive(const cli_option *first, const cli_option *second)
{
    if (first->given && second->given) {
        return CLI_FAIL(CLI_USAGE, "%s and %s exclude each other: give one of them", first->name,
                        second->name);
    }
    return CLI_DONE;
}
