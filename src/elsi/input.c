/* ELSI's input file: a keyword and a value on each line, in either case, with # for comments. A
 * keyword is the name of a setter. */
#include <ctype.h>
#include <errno.h>
#include <limits.h>
#include <locale.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "handle.h"

typedef struct {
    const char *keyword;
    void (*set_integer)(elsi_handle, int);
    void (*set_real)(elsi_handle, double);
} setting;

static const setting SETTINGS[] = {{"output", c_elsi_set_output, NULL},
                                   {"output_log", c_elsi_set_output_log, NULL},
                                   {"illcond_check", c_elsi_set_illcond_check, NULL},
                                   {"illcond_tol", NULL, c_elsi_set_illcond_tol},
                                   {"mu_broaden_scheme", c_elsi_set_mu_broaden_scheme, NULL},
                                   {"mu_broaden_width", NULL, c_elsi_set_mu_broaden_width},
                                   {"mu_mp_order", c_elsi_set_mu_mp_order, NULL},
                                   {"n_frozen", c_elsi_set_n_frozen, NULL},
                                   {"pexsi_np_per_pole", c_elsi_set_pexsi_np_per_pole, NULL},
                                   {"pexsi_temp", NULL, c_elsi_set_pexsi_temp},
                                   {NULL, NULL, NULL}};

/* How the keywords without effect begin. */
static const char *const TUNING[] = {
    "elpa_",         "omm_",           "pexsi_",         "eigenexa_",
    "sips_",         "ntpoly_",        "magma_",         "zero_def",
    "energy_gap",    "spectrum_width", "dimensionality", "mu_tol",
    "extrapolation", "sparsity_mask",  "frozen_method",  NULL};

bool fd_elsi_parse_real(const char *text, double *value)
{
    char number[64], *end = NULL;
    const int length = snprintf(number, sizeof number, "%s", text);
    char *exponent = strpbrk(number, "dD");
    if (exponent) {
        *exponent = 'e';
    }
    locale_t plain = newlocale(LC_NUMERIC_MASK, "C", (locale_t)0);
    if (!plain) {
        return false;
    }
    *value = strtod_l(number, &end, plain);
    freelocale(plain);
    return length > 0 && end == number + length && isfinite(*value);
}

static bool is_among(const char *word, const char *first, const char *second, const char *third)
{
    return strcmp(word, first) == 0 || strcmp(word, second) == 0 || strcmp(word, third) == 0;
}

static bool apply(elsi_handle handle, const setting *found, const char *text)
{
    double value = 0;
    if (found->set_integer && is_among(text, "yes", "true", ".true.")) {
        value = 1;
    } else if (!(found->set_integer && is_among(text, "no", "false", ".false.")) &&
               !fd_elsi_parse_real(text, &value)) {
        return false;
    }
    if (found->set_real) {
        found->set_real(handle, value);
    } else if (value == round(value) && fabs(value) <= INT_MAX) {
        found->set_integer(handle, (int)value);
    } else {
        return false;
    }
    return true;
}

static void read_line(elsi_handle handle, const char *path, int number, char *line)
{
    line[strcspn(line, "#")] = '\0';
    for (char *c = line; *c; c++) {
        const unsigned char byte = (unsigned char)*c;
        const bool is_kept = byte < 128 && (isalnum(byte) || strchr("+-._", byte));
        *c = (char)(is_kept ? tolower(byte) : ' ');
    }
    char *rest = NULL;
    const char *keyword = strtok_r(line, " ", &rest);
    if (!keyword) {
        return;
    }
    const char *text = strtok_r(NULL, " ", &rest);
    for (const setting *found = SETTINGS; found->keyword; found++) {
        if (strcmp(keyword, found->keyword) == 0) {
            if (!text || !apply(handle, found, text)) {
                fd_elsi_stop("c_elsi_set_input_file", "%s:%d: %s needs %s", path, number, keyword,
                             found->set_real ? "a number" : "an integer");
            }
            return;
        }
    }
    for (const char *const *start = TUNING; *start; start++) {
        if (strncmp(keyword, *start, strlen(*start)) == 0) {
            return;
        }
    }
    fd_elsi_warn(handle, "%s:%d: \"%s\" is no keyword of ELSI, and is skipped", path, number,
                 keyword);
}

void c_elsi_set_input_file(elsi_handle handle, const char *path)
{
    fd_elsi_enter(handle, __func__);
    FILE *file = fopen(path, "r");
    char *line = NULL;
    size_t capacity = 0;
    for (int number = 1; file && getline(&line, &capacity, file) >= 0; number++) {
        read_line(handle, path, number, line);
    }
    if (!file || ferror(file)) {
        fd_elsi_stop(__func__, "cannot read %s: %s", path, strerror(errno));
    }
    free(line);
    fclose(file);
}
