/* Output. Callers set its level on some ranks only, so nothing here is collective. */
#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "handle.h"
#include "poles/smearing.h"

static const char LOG_PATH[] = "fdgpu_log.jsonl";

enum { LINE_LENGTH = 1024 };

/* The first rank of all speaks. Before there is a communicator, each does. */
static bool speaks(elsi_handle handle)
{
    MPI_Comm ranks = handle->all_ranks != MPI_COMM_NULL ? handle->all_ranks : handle->block_ranks;
    return ranks == MPI_COMM_NULL || fd_rank(ranks) == 0;
}

void fd_elsi_say(elsi_handle handle, int level, const char *format, ...)
{
    if (fd_elsi_output_level(handle) < level || !speaks(handle)) {
        return;
    }
    char line[LINE_LENGTH] = "fdgpu: ";
    const size_t used = strlen(line);
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(line + used, sizeof line - used, format, arguments);
    va_end(arguments);
    if (handle->printer) {
        handle->printer(handle->unit, line, (int)strlen(line));
    } else {
        puts(line);
        fflush(stdout);
    }
}

void fd_elsi_warn(elsi_handle handle, const char *format, ...)
{
    char line[LINE_LENGTH];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(line, sizeof line, format, arguments);
    va_end(arguments);
    if (speaks(handle)) {
        fprintf(stderr, "fdgpu: warning: %s\n", line);
    }
}

static void append_to_log(elsi_handle handle, double energy)
{
    const fd_elsi_solution *solution = &handle->solution;
    const fdgpu_result *result = &solution->result;
    FILE *file = fopen(LOG_PATH, "a");
    if (file) {
        fprintf(file,
                "{\"size\": %d, \"engine\": \"%s\", \"device\": \"%s\", \"smearing\": \"%s\", "
                "\"kT\": %.17g, \"poles\": %d, \"mu\": %.17g, \"band_energy\": %.17g, "
                "\"entropy\": %.17g, \"density_bound\": %.3g, \"seconds\": %.3g}\n",
                handle->size, FD_ENGINE_NAMES[result->engine], FD_DEVICE_NAMES[result->device],
                fd_smearing_name(solution->smearing), solution->kT, result->pole_count, result->mu,
                energy, result->entropy, result->density_bound,
                result->pole_seconds + result->solve_seconds);
    }
    if (!file || fclose(file) != 0) {
        fd_elsi_warn(handle, "cannot write %s: %s", LOG_PATH, strerror(errno));
        handle->is_logged = false;
    }
}

/* ELSI 2.9.1 mirrors cold smearing about mu, and has other Hermite coefficients at order 2. */
static void note_smearing(elsi_handle handle)
{
    const fdgpu_smearing smearing = handle->solution.smearing;
    if (!handle->has_noted_smearing &&
        (smearing == FDGPU_SMEARING_COLD || smearing == FDGPU_SMEARING_MP2)) {
        fd_elsi_warn(handle,
                     "%s smearing follows the published formula, from which ELSI 2.9.1 departs, so "
                     "the two give different results for a metal",
                     smearing == FDGPU_SMEARING_COLD ? "cold" : "second-order Methfessel-Paxton");
        handle->has_noted_smearing = true;
    }
}

/* Whether a warning differs from the earlier ones in more than its figures. SIESTA's H is slightly
 * asymmetric, which would otherwise be said in every step of a loop. */
static bool is_news(elsi_handle handle, const char *warning)
{
    uint64_t hash = 0;
    for (const char *at = warning; *at; at++) {
        hash = strchr("0123456789.+-e", *at) ? hash : 131 * hash + (unsigned char)*at;
    }
    for (int i = 0; i < handle->warned_count; i++) {
        if (handle->warned[i] == hash) {
            return false;
        }
    }
    if (handle->warned_count < WARNING_KINDS) {
        handle->warned[handle->warned_count++] = hash;
    }
    return true;
}

void fd_elsi_report_density(elsi_handle handle, double energy)
{
    const fd_elsi_solution *solution = &handle->solution;
    const fdgpu_result *result = &solution->result;
    for (int i = 0; i < fdgpu_warning_count(handle->solver); i++) {
        const char *warning = fdgpu_warning(handle->solver, i);
        if (is_news(handle, warning)) {
            fd_elsi_warn(handle, "%s", warning);
        }
    }
    note_smearing(handle);
    fd_elsi_say(handle, 1, "density matrix in %.3f s: %s engine on %s, %d poles, %s smearing of %g",
                result->pole_seconds + result->solve_seconds, FD_ENGINE_NAMES[result->engine],
                FD_DEVICE_NAMES[result->device], result->pole_count,
                fd_smearing_name(solution->smearing), solution->kT);
    fd_elsi_say(handle, 1,
                "  mu %.10g, band energy %.14g; bounds: density %.1e, band energy %.1e, "
                "electrons %.1e",
                result->mu, energy, result->density_bound, result->band_energy_bound,
                result->electrons_bound);
    double seconds = 0;
    const char *step = NULL;
    for (int i = 0; (step = fdgpu_step(handle->solver, i, &seconds)); i++) {
        fd_elsi_say(handle, 2, "  %8.3f s  %s", seconds, step);
    }
    if (handle->is_logged && speaks(handle)) {
        append_to_log(handle, energy);
    }
}
