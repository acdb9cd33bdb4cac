/* Measured pole sets as text and as JSON. */
#include "cli/poles_report.h"

#include "cli/json.h"
#include "cli/options.h"

static const char *verdict(const fdgpu_certificate *certificate)
{
    if (!certificate->holds) {
        return "MISSES its error";
    }
    return certificate->optimal ? "holds, optimal" : "holds";
}

static void print_set(const cli_measured_set *measured, const char *prefix)
{
    const fdgpu_pole_set *set = &measured->set;
    const fdgpu_certificate *certificate = &measured->certificate;
    printf("%s%4d  %12.6e  %14.9g  %14.6e  ", prefix, set->n, set->error, set->y,
           certificate->error);
    if (set->poles) {
        printf("%12d  %s", certificate->alternations, verdict(certificate));
    } else {
        printf("%12s  a polynomial of degree n", "-");
    }
    if (set->symmetric) {
        printf(", on [-y, y] only");
    }
    if (set->gap > 0) {
        printf(", step function with gap %g", set->gap);
    }
    if (set->smearing != FDGPU_SMEARING_FERMI) {
        printf(", %s smearing", cli_smearing_names[set->smearing]);
    }
    putchar('\n');
}

void cli_print_pole_summary(const cli_pole_report *report, const char *prefix)
{
    printf("%s%4s  %12s  %14s  %14s  %12s  %s\n", prefix, "n", "error", "y", "measured error",
           "alternations", "verdict");
    for (int i = 0; i < report->count; i++) {
        print_set(&report->sets[i], prefix);
    }
    if (report->dropped >= 0) {
        printf("%s%d of the contour's %d poles are negligible and were dropped\n", prefix,
               report->dropped, report->dropped + report->sets[0].set.n);
    }
}

static void print_numbers(cli_json *json, const char *key, int count, const double *parts)
{
    cli_json_open(json, key, '[');
    for (const double *number = parts; count > 0; count--, number += 2) {
        cli_json_open(json, NULL, '[');
        cli_json_number(json, NULL, number[0]);
        cli_json_number(json, NULL, number[1]);
        cli_json_close(json, ']');
    }
    cli_json_close(json, ']');
}

static void print_json_set(cli_json *json, const cli_measured_set *measured)
{
    const fdgpu_pole_set *set = &measured->set;
    const fdgpu_certificate *certificate = &measured->certificate;
    cli_json_open(json, NULL, '{');
    cli_json_number(json, "n", set->n);
    cli_json_number(json, "error", set->error);
    cli_json_number(json, "y", set->y);
    cli_json_number(json, "gap", set->gap);
    cli_json_boolean(json, "symmetric", set->symmetric);
    cli_json_text(json, "smearing", cli_smearing_names[set->smearing]);
    if (set->poles) {
        cli_json_open(json, "certificate", '{');
        cli_json_number(json, "error", certificate->error);
        cli_json_number(json, "error_at", certificate->error_at);
        cli_json_number(json, "floor", certificate->floor);
        cli_json_number(json, "alternations", certificate->alternations);
        cli_json_boolean(json, "holds", certificate->holds);
        cli_json_boolean(json, "optimal", certificate->optimal);
        cli_json_close(json, '}');
        print_numbers(json, "residues", set->n, set->residues);
        print_numbers(json, "poles", set->n, set->poles);
    }
    cli_json_close(json, '}');
}

void cli_print_pole_json(const cli_pole_report *report)
{
    cli_json json = {0};
    cli_json_open(&json, NULL, '{');
    if (report->method) {
        cli_json_text(&json, "method", report->method);
    }
    cli_json_text(&json, "device", report->device);
    if (report->dropped >= 0) {
        cli_json_number(&json, "dropped", report->dropped);
    }
    cli_json_open(&json, "sets", '[');
    for (int i = 0; i < report->count; i++) {
        print_json_set(&json, &report->sets[i]);
    }
    cli_json_close(&json, ']');
    cli_json_close(&json, '}');
}
