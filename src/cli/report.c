#include "cli/report.h"

#include <math.h>
#include <stdio.h>

#include "cli/json.h"

static const char *default_mark(bool given)
{
    return given ? "" : "  (default)";
}

static const char *choice_mark(const cli_option *option)
{
    if (option->integer != 0) {
        return "";
    }
    return option->given ? "  (chosen by auto)" : "  (chosen by auto, the default)";
}

static void print_problem(const cli_report *report)
{
    const cli_job *job = report->job;
    const cli_option *options = job->options;
    const fdgpu_result *result = &report->result;
    printf("matrix           %s: size %lld, %s%s\n", options[JOB_MATRIX].text,
           (long long)job->hamiltonian->size,
           job->hamiltonian->scalar == FDGPU_COMPLEX ? "complex" : "real",
           job->overlap ? ", with an overlap" : "");
    printf("kT               %.10g%s\n", job->kT,
           default_mark(options[JOB_KT].given || options[JOB_KELVIN].given));
    if (options[JOB_ELECTRONS].given) {
        printf("mu               %.12g  (found in %d evaluation%s)\n", result->mu,
               result->pole_evaluations, result->pole_evaluations == 1 ? "" : "s");
    } else {
        printf("mu               %.12g%s\n", result->mu, default_mark(options[JOB_MU].given));
    }
    printf("smearing         %s%s\n", cli_smearing_names[job->smearing],
           !options[JOB_SMEARING].given && job->smearing != FDGPU_SMEARING_FERMI
               ? "  (the table's)"
               : default_mark(options[JOB_SMEARING].given));
    if (options[JOB_CUTOFF].number > 0) {
        printf("overlap cutoff   %g, which drops %lld of %lld directions\n",
               options[JOB_CUTOFF].number, (long long)result->dropped,
               (long long)job->hamiltonian->size);
    }
    printf("spin degeneracy  %g%s\n", options[JOB_SPIN].number,
           default_mark(options[JOB_SPIN].given));
    printf("poles            %d, with error %.3g for y up to %.6g%s\n", result->pole_count,
           result->pole_error, result->pole_y,
           default_mark(options[JOB_POLES].given || options[JOB_NUM_POLES].given ||
                        options[JOB_TOL].given));
    printf("engine           %s%s\n", cli_engine_names[result->engine],
           choice_mark(&options[JOB_ENGINE]));
    printf("device           %s%s\n", cli_device_names[result->device],
           choice_mark(&options[JOB_DEVICE]));
    if (report->grid[0] > 0) {
        printf("matrices         distributed over a %d x %d grid of ranks\n", report->grid[0],
               report->grid[1]);
    }
}

static void print_row(const cli_report *report, const char *name, double value, double bound,
                      double exact)
{
    printf("%-16s %22.15g  %11.2e", name, value, bound);
    if (report->reference) {
        printf("  %10.2e", fabs(value - exact));
    }
    putchar('\n');
}

void cli_print_summary(const cli_report *report)
{
    const fdgpu_result *result = &report->result;
    const cli_reference *reference = report->reference;
    const fdgpu_result *exact = reference ? &reference->exact : result;
    print_problem(report);
    printf("\n%39s  error bound%s\n", "value", reference ? "  true error" : "");
    if (report->job->options[JOB_ELECTRONS].given) {
        print_row(report, "mu", result->mu, result->mu_bound, exact->mu);
    }
    print_row(report, "electrons", result->electrons, result->electrons_bound, exact->electrons);
    print_row(report, "band energy", result->band_energy, result->band_energy_bound,
              exact->band_energy);
    print_row(report, "entropy", result->entropy, result->entropy_bound, exact->entropy);
    print_row(report, "free energy", result->free_energy,
              result->band_energy_bound + report->job->kT * result->entropy_bound,
              exact->free_energy);
    if (report->job->observable) {
        print_row(report, "observable", result->observable, result->observable_bound,
                  exact->observable);
    }
    printf("%-39s  %11.2e", "density matrix", result->density_bound);
    if (reference) {
        printf("  %10.2e%s", reference->density_error,
               reference->density->layout == FDGPU_DENSE ? "" : "  (of an entry)");
    }
    if (result->has_gap) {
        printf("\n\nproved gap       HOMO in [%.10g, %.10g], LUMO in [%.10g, %.10g]",
               result->homo_low, result->homo_high, result->lumo_low, result->lumo_high);
    }
    printf("\n\nseconds          %.3g in all: read %.3g, poles %.3g, solve %.3g",
           report->total_seconds, report->job->read_seconds, result->pole_seconds,
           result->solve_seconds);
    if (reference) {
        printf(", diagonalisation %.3g", exact->solve_seconds);
    }
    putchar('\n');
}

static void print_json_bounds(cli_json *json, const cli_report *report)
{
    const fdgpu_result *result = &report->result;
    cli_json_open(json, "error_bound", '{');
    cli_json_number(json, "density", result->density_bound);
    cli_json_number(json, "energy_density", result->energy_density_bound);
    cli_json_number(json, "electrons", result->electrons_bound);
    cli_json_number(json, "band_energy", result->band_energy_bound);
    cli_json_number(json, "entropy", result->entropy_bound);
    cli_json_number(json, "mu", result->mu_bound);
    if (report->job->observable) {
        cli_json_number(json, "observable", result->observable_bound);
    }
    cli_json_close(json, '}');
    const cli_reference *reference = report->reference;
    if (!reference) {
        return;
    }
    cli_json_open(json, "true_error", '{');
    cli_json_number(json, reference->density->layout == FDGPU_DENSE ? "density" : "density_entry",
                    reference->density_error);
    cli_json_number(json, "electrons", fabs(result->electrons - reference->exact.electrons));
    cli_json_number(json, "band_energy", fabs(result->band_energy - reference->exact.band_energy));
    cli_json_number(json, "entropy", fabs(result->entropy - reference->exact.entropy));
    cli_json_number(json, "mu", fabs(result->mu - reference->exact.mu));
    if (report->job->observable) {
        cli_json_number(json, "observable", fabs(result->observable - reference->exact.observable));
    }
    cli_json_close(json, '}');
    cli_json_boolean(json, "within_bounds", cli_within_bounds(result, reference));
}

static void print_json_pair(cli_json *json, const char *key, double first, double second)
{
    cli_json_open(json, key, '[');
    cli_json_number(json, NULL, first);
    cli_json_number(json, NULL, second);
    cli_json_close(json, ']');
}

static void print_json_gap(cli_json *json, const fdgpu_result *result)
{
    if (!result->has_gap) {
        cli_json_number(json, "gap", NAN); /* null */
        return;
    }
    cli_json_open(json, "gap", '{');
    print_json_pair(json, "homo", result->homo_low, result->homo_high);
    print_json_pair(json, "lumo", result->lumo_low, result->lumo_high);
    cli_json_close(json, '}');
}

void cli_print_json(const cli_report *report)
{
    const cli_job *job = report->job;
    const fdgpu_result *result = &report->result;
    cli_json json = {0};
    cli_json_open(&json, NULL, '{');
    cli_json_text(&json, "matrix", job->options[JOB_MATRIX].text);
    cli_json_number(&json, "size", (double)job->hamiltonian->size);
    cli_json_number(&json, "kT", job->kT);
    cli_json_text(&json, "smearing", cli_smearing_names[job->smearing]);
    cli_json_number(&json, "mu", result->mu);
    cli_json_number(&json, "spin_degeneracy", job->options[JOB_SPIN].number);
    cli_json_text(&json, "engine", cli_engine_names[result->engine]);
    cli_json_text(&json, "device", cli_device_names[result->device]);
    if (report->grid[0] > 0) {
        print_json_pair(&json, "grid", report->grid[0], report->grid[1]);
    }
    cli_json_number(&json, "electrons", result->electrons);
    cli_json_number(&json, "band_energy", result->band_energy);
    cli_json_number(&json, "entropy", result->entropy);
    cli_json_number(&json, "free_energy", result->free_energy);
    if (job->observable) {
        cli_json_number(&json, "observable", result->observable);
    }
    cli_json_number(&json, "dropped", (double)result->dropped);
    print_json_gap(&json, result);
    cli_json_open(&json, "poles", '{');
    cli_json_number(&json, "n", result->pole_count);
    cli_json_number(&json, "error", result->pole_error);
    cli_json_number(&json, "y", result->pole_y);
    cli_json_close(&json, '}');
    print_json_bounds(&json, report);
    cli_json_number(&json, "pole_evaluations", result->pole_evaluations);
    cli_json_open(&json, "seconds", '{');
    cli_json_number(&json, "read", job->read_seconds);
    cli_json_number(&json, "poles", result->pole_seconds);
    cli_json_number(&json, "solve", result->solve_seconds);
    if (report->reference) {
        cli_json_number(&json, "diagonalisation", report->reference->exact.solve_seconds);
    }
    cli_json_number(&json, "total", report->total_seconds);
    cli_json_close(&json, '}');
    cli_json_close(&json, '}');
}
