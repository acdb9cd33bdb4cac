/* Strict parsing of `--name value` and `--name=value`. */
#ifndef FD_CLI_OPTIONS_H
#define FD_CLI_OPTIONS_H

#include "cli/cli.h"

typedef enum {
    CLI_FLAG,
    CLI_TEXT,
    CLI_NUMBER,  /* finite, with a decimal point */
    CLI_INTEGER, /* from 0 to INT_MAX */
    CLI_CHOICE   /* `integer` becomes the index in `choices` */
} cli_kind;

/* The value fields hold the default until the option is given. */
typedef struct {
    const char *name; /* with its dashes */
    cli_kind kind;
    bool given;
    const char *const *choices; /* ends in NULL */
    const char *text;           /* as typed, for every kind with a value */
    double number;
    int integer;
} cli_option;

/* In the order of the library's enumerations. */
extern const char *const cli_device_names[];
extern const char *const cli_engine_names[];
extern const char *const cli_smearing_names[];

/* Refuses unknown and repeated options, stray words and malformed values. */
int cli_parse(cli_option *options, int option_count, int count, char **arguments);

/* Reads `text` as the value of `option`. */
int cli_parse_value(cli_option *option, const char *text);

/* Refuses two options given together. */
int cli_exclusive(const cli_option *first, const cli_option *second);

#endif
