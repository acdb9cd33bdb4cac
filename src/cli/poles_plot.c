/* The residual and the poles of each set. Several sets share a logarithmic axis of |residual|. */
#include <math.h>
#include <stdlib.h>

#include "cli/options.h"
#include "cli/poles_report.h"

enum { POINTS = 4000, MOST_SETS = 16 };

typedef struct {
    char label[64];
    double x[POINTS];
    double residual[POINTS];
    double pole_re[POINTS];
    double pole_im[POINTS];
} curves;

/* Evenly in asinh x, or in log |x| beside a gap. Where the domain has no end, well past the last
 * extremum. */
static void lay_points(const fdgpu_pole_set *set, double *x)
{
    const double right = set->symmetric ? set->y : 1000 * fmax(set->y, 10);
    for (int i = 0; i < POINTS; i++) {
        const double along = (double)i / (POINTS - 1);
        if (set->gap == 0) {
            x[i] = sinh((1 - along) * asinh(-set->y) + along * asinh(right));
        } else if (along < 0.5) {
            x[i] = -set->gap * pow(set->y / set->gap, 1 - 2 * along);
        } else {
            x[i] = set->gap * pow(right / set->gap, 2 * along - 1);
        }
    }
}

static int trace(fdgpu_solver *solver, const fdgpu_pole_set *set, bool as_size, curves *drawn)
{
    snprintf(drawn->label, sizeof drawn->label, "%s, n = %d, error %.3g, y = %.4g",
             set->gap > 0 ? "step" : cli_smearing_names[set->smearing], set->n, set->error, set->y);
    lay_points(set, drawn->x);
    CLI_TRY(cli_check(solver, fdgpu_residual(solver, set, POINTS, drawn->x, drawn->residual)));
    for (int i = 0; as_size && i < POINTS; i++) {
        drawn->residual[i] = fabs(drawn->residual[i]);
    }
    for (int64_t i = 0; i < set->n && i < POINTS; i++) {
        drawn->pole_re[i] = set->poles[2 * i];
        drawn->pole_im[i] = set->poles[2 * i + 1];
    }
    return CLI_DONE;
}

static int draw(fdgpu_solver *solver, const cli_plot *plot, const cli_pole_report *report,
                curves *drawn)
{
    const bool several = report->count > 1;
    cli_series residuals[MOST_SETS];
    cli_series poles[MOST_SETS];
    double least = INFINITY;
    double most = 0;
    for (int i = 0; i < report->count; i++) {
        const fdgpu_pole_set *set = &report->sets[i].set;
        CLI_TRY(trace(solver, set, several, &drawn[i]));
        residuals[i] = (cli_series){NULL, CLI_LINE, POINTS, drawn[i].x, drawn[i].residual, 0};
        poles[i] = (cli_series){NULL,
                                CLI_CROSSES,
                                set->n < POINTS ? set->n : POINTS,
                                drawn[i].pole_re,
                                drawn[i].pole_im,
                                0};
        const double measured = report->sets[i].certificate.error;
        least = fmin(least, set->error);
        most = fmax(most, isfinite(measured) && measured > 0 ? measured : 1);
    }
    const cli_axis residual_axis =
        several ? (cli_axis){"|residual|", CLI_LOG, least / 30, 5 * most}
                : (cli_axis){"residual", CLI_LINEAR, -1.2 * most, 1.2 * most};
    const cli_panel panels[] = {
        {.title = several ? "each set on its own domain" : drawn[0].label,
         .x = {"x = (E - mu) / kT", CLI_SIGNED_LOG, 0, 0},
         .y = residual_axis,
         .series_count = report->count,
         .series = residuals},
        {.title = "poles",
         .x = {"Re z", CLI_SIGNED_LOG, 0, 0},
         .y = {"Im z", CLI_SIGNED_LOG, 0, 0},
         .series_count = report->count,
         .series = poles},
    };
    return cli_plot_draw(solver, plot, 2, 2, panels);
}

int cli_plot_poles(fdgpu_solver *solver, const cli_plot *plot, const cli_pole_report *report)
{
    cli_pole_report shown = *report;
    if (shown.count > MOST_SETS) {
        cli_warn("the plot shows the first %d of the %d sets", MOST_SETS, shown.count);
        shown.count = MOST_SETS;
    }
    curves *drawn = malloc((size_t)shown.count * sizeof *drawn);
    const int status =
        drawn ? draw(solver, plot, &shown, drawn) : CLI_FAIL(CLI_FAILED, "out of memory");
    free(drawn);
    return status;
}
