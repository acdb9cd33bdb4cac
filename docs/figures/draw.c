/* Draws the four figures of Moussa (2016) from fdgpu's own poles, into the folder it is given. */
#include <limits.h>
#include <math.h>
#include <stdlib.h>

#include "cli/plot.h"

enum { MOST_POINTS = 600, MOST_CURVES = 24 };

typedef struct {
    char label[48];
    int count;
    double x[MOST_POINTS];
    double y[MOST_POINTS];
} curve;

typedef struct {
    fdgpu_solver *solver;
    fdgpu_table *table;
    cli_plot plot;
    curve curves[MOST_CURVES];
} easel;

static int obtain(easel *work, fdgpu_pole_request request, fdgpu_pole_set *set)
{
    request.struct_size = sizeof request;
    *set = (fdgpu_pole_set)FDGPU_POLE_SET_INIT;
    fdgpu_status status = fdgpu_table_compute(work->solver, work->table, &request);
    if (status == FDGPU_OK) {
        status =
            fdgpu_table_get(work->solver, work->table, fdgpu_table_count(work->table) - 1, set);
    }
    return cli_check(work->solver, status);
}

static void add_point(curve *to, double x, double y)
{
    if (to->count < MOST_POINTS) {
        to->x[to->count] = x;
        to->y[to->count++] = y;
    }
}

static cli_series series_of(const curve *from, const char *label, cli_style style, int colour)
{
    return (cli_series){label, style, from->count, from->x, from->y, colour};
}

static int draw_example(easel *work)
{
    curve *exact = &work->curves[0];
    curve *fit = &work->curves[1];
    curve *residual = &work->curves[2];
    curve *band = &work->curves[3];
    fdgpu_pole_set set;
    CLI_TRY(obtain(work, (fdgpu_pole_request){.n = 3, .error = 0.1}, &set));
    const cli_axis x_axis = {"x", CLI_SIGNED_LOG, -60, 3000};
    for (int i = 0; i < MOST_POINTS; i++) {
        const double along = (double)i / (MOST_POINTS - 1);
        const double x = sinh((1 - along) * asinh(x_axis.low) + along * asinh(x_axis.high));
        double r = 0;
        CLI_TRY(cli_check(work->solver, fdgpu_residual(work->solver, &set, 1, &x, &r)));
        add_point(exact, x, 1 / (1 + exp(x)));
        add_point(fit, x, 1 / (1 + exp(x)) - r);
        add_point(residual, x, r);
    }
    add_point(band, x_axis.high, set.error);
    add_point(band, -set.y, set.error);
    add_point(band, -set.y, -set.error);
    add_point(band, x_axis.high, -set.error);
    const cli_series top[] = {series_of(exact, "1 / (1 + exp(x))", CLI_DASHES, 7),
                              series_of(fit, "3 minimax poles", CLI_LINE, 1)};
    const cli_series bottom[] = {series_of(band, "error 0.1 from -y = -46.77 on", CLI_DASHES, 7),
                                 series_of(residual, "residual", CLI_LINE, 2)};
    const cli_panel panels[] = {
        {NULL, x_axis, {"occupation", CLI_LINEAR, -0.2, 1.3}, 2, top, CLI_TOP_RIGHT},
        {NULL, x_axis, {"r(x)", CLI_LINEAR, -0.15, 0.15}, 2, bottom, CLI_TOP_RIGHT}};
    return cli_plot_draw(work->solver, &work->plot, 2, 2, panels);
}

static int trace_poles(easel *work, fdgpu_pole_request request, curve *poles)
{
    fdgpu_pole_set set;
    CLI_TRY(obtain(work, request, &set));
    for (int i = 0; i < 2 * set.n; i += 2) {
        add_point(poles, set.poles[i], set.poles[i + 1]);
    }
    snprintf(poles->label, sizeof poles->label, "%s: %d, error %.1e",
             request.method == FDGPU_METHOD_CONTOUR ? "contour"
             : request.method == FDGPU_METHOD_STEP  ? "step, gap 7.52"
                                                    : "minimax",
             set.n, set.error);
    return CLI_DONE;
}

static int draw_poles(easel *work)
{
    curve *contour = &work->curves[0];
    curve *dropped = &work->curves[1];
    curve *minimax = &work->curves[2];
    curve *step = &work->curves[3];
    CLI_TRY(
        trace_poles(work, (fdgpu_pole_request){0, FDGPU_METHOD_CONTOUR, 100, 1000, 0, 0}, contour));
    CLI_TRY(
        trace_poles(work, (fdgpu_pole_request){0, FDGPU_METHOD_MINIMAX, 25, 1000, 0, 0}, minimax));
    CLI_TRY(trace_poles(work, (fdgpu_pole_request){0, FDGPU_METHOD_STEP, 25, 1000, 0, 7.52}, step));
    double last_kept = 0;
    for (int i = 0; i < contour->count; i++) {
        last_kept = fmax(last_kept, contour->x[i]);
    }
    for (int i = 0; i < contour->count; i++) { /* the mirror images of poles on the left */
        if (-contour->x[i] > last_kept) {
            add_point(dropped, -contour->x[i], contour->y[i]);
        }
    }
    snprintf(dropped->label, sizeof dropped->label, "contour, negligible: %d", dropped->count);
    const cli_series series[] = {series_of(contour, contour->label, CLI_DOTS, 1),
                                 series_of(dropped, dropped->label, CLI_CIRCLES, 1),
                                 series_of(step, step->label, CLI_SQUARES, 3),
                                 series_of(minimax, minimax->label, CLI_CROSSES, 2)};
    cli_series unnamed[4];
    for (int i = 0; i < 4; i++) {
        unnamed[i] = series[i];
        unnamed[i].label = NULL;
    }
    const cli_panel panels[] = {{"poles for y = 1000",
                                 {"Re z", CLI_LINEAR, -2800, 2800},
                                 {"Im z", CLI_LINEAR, -1500, 2200},
                                 4,
                                 series,
                                 CLI_TOP_RIGHT},
                                {"the same, on logarithmic axes",
                                 {"Re z", CLI_SIGNED_LOG, 0, 0},
                                 {"Im z", CLI_SIGNED_LOG, 0, 0},
                                 4,
                                 unnamed,
                                 CLI_TOP_RIGHT}};
    return cli_plot_draw(work->solver, &work->plot, 2, 2, panels);
}

/* The error against y, as far as it is in range. */
static int trace_errors(easel *work, fdgpu_method method, int n, curve *errors)
{
    enum { SAMPLES = 30 };
    fdgpu_pole_set first;
    fdgpu_pole_set set;
    snprintf(errors->label, sizeof errors->label, "%d", n);
    CLI_TRY(obtain(work, (fdgpu_pole_request){.method = method, .n = n, .error = 0.1}, &set));
    const double high = fmin(set.y, 1e6);
    double low = 10;
    if (method == FDGPU_METHOD_MINIMAX && n > 16) { /* below this y it answers with 1e-13 */
        CLI_TRY(obtain(work, (fdgpu_pole_request){.n = n, .error = 1e-13}, &first));
        low = first.y * 1.01;
    }
    for (int i = 0; i <= SAMPLES; i++) {
        const double y = low * pow(0.999 * high / low, (double)i / SAMPLES);
        CLI_TRY(obtain(work, (fdgpu_pole_request){.method = method, .n = n, .y = y}, &set));
        add_point(errors, y, set.error);
    }
    return CLI_DONE;
}

static int draw_methods(easel *work)
{
    enum { METHODS = 4, SIZES = 5 };
    static const struct {
        const char *title;
        fdgpu_method method;
        int sizes[SIZES];
    } methods[METHODS] = {
        {"minimax, by number of poles", FDGPU_METHOD_MINIMAX, {10, 20, 30, 40, 50}},
        {"contour, by number of poles", FDGPU_METHOD_CONTOUR, {40, 80, 120, 160, 200}},
        {"Padé on [-y, y], by number of poles", FDGPU_METHOD_PADE, {10, 20, 50, 100, 200}},
        {"Chebyshev on [-y, y], by degree", FDGPU_METHOD_CHEBYSHEV, {30, 100, 300, 1000, 3000}}};
    cli_series series[METHODS][SIZES];
    cli_panel panels[METHODS];
    for (int m = 0; m < METHODS; m++) {
        for (int s = 0; s < SIZES; s++) {
            curve *errors = &work->curves[m * SIZES + s];
            CLI_TRY(trace_errors(work, methods[m].method, methods[m].sizes[s], errors));
            series[m][s] = series_of(errors, errors->label, CLI_LINE, 0);
        }
        panels[m] = (cli_panel){
            methods[m].title, {"y", CLI_LOG, 10, 1e6}, {"error", CLI_LOG, 1e-13, 0.1}, SIZES,
            series[m],        CLI_BOTTOM_RIGHT};
    }
    return cli_plot_draw(work->solver, &work->plot, METHODS, 2, panels);
}

/* The uniform chain has the levels E_i = -2 t cos(i pi / (N + 1)). The error in its energy is the
 * sum of E_i r(E_i / kT), and the bound is the set's error times the sum of |E_i|. */
static int trace_chain(easel *work, int atoms, curve *errors, curve *bounds)
{
    const double hopping = 2.8;
    const double kT = 0.03;
    for (int n = 4; n <= 29; n++) {
        fdgpu_pole_set set;
        CLI_TRY(obtain(work, (fdgpu_pole_request){.n = n, .y = 2 * hopping / kT}, &set));
        double error = 0;
        double norm = 0;
        for (int i = 1; i <= atoms; i++) {
            const double energy = -2 * hopping * cos(i * M_PI / (atoms + 1));
            const double x = energy / kT;
            double r = 0;
            CLI_TRY(cli_check(work->solver, fdgpu_residual(work->solver, &set, 1, &x, &r)));
            error += energy * r;
            norm += fabs(energy);
        }
        add_point(errors, n, fabs(error));
        add_point(bounds, n, norm * set.error);
    }
    snprintf(errors->label, sizeof errors->label, "%d atoms: error", atoms);
    snprintf(bounds->label, sizeof bounds->label, "bound");
    return CLI_DONE;
}

static int draw_chain(easel *work)
{
    enum { SERIES = 4 };
    cli_series series[SERIES];
    for (int i = 0; i < SERIES; i += 2) {
        curve *errors = &work->curves[i];
        curve *bounds = &work->curves[i + 1];
        CLI_TRY(trace_chain(work, i == 0 ? 10 : 1000, errors, bounds));
        series[i] = series_of(errors, errors->label, CLI_DOTS, 1 + i / 2);
        series[i + 1] = series_of(bounds, bounds->label, CLI_LINE, 1 + i / 2);
    }
    const cli_panel panel = {"polyacetylene, t = 2.8 eV, kT = 0.03 eV",
                             {"number of poles", CLI_LINEAR, 0, 0},
                             {"error in the energy (eV)", CLI_LOG, 0, 0},
                             SERIES,
                             series,
                             CLI_TOP_RIGHT};
    return cli_plot_draw(work->solver, &work->plot, 1, 1, &panel);
}

static int draw_file(easel *work, const char *folder, const char *name, int (*draw)(easel *))
{
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s/%s.png", folder, name);
    for (int i = 0; i < MOST_CURVES; i++) {
        work->curves[i].count = 0;
    }
    work->plot = (cli_plot){0};
    int status = cli_plot_open(work->solver, path, &work->plot);
    status = status == CLI_DONE ? draw(work) : status;
    if (status == CLI_DONE) {
        status = cli_check(work->solver, fdgpu_output_commit(work->solver, 1, &work->plot.output));
    }
    fdgpu_output_free(work->plot.output);
    return status;
}

static int draw_all(easel *work, const char *folder)
{
    CLI_TRY(cli_check(work->solver, fdgpu_table_create(work->solver, &work->table)));
    CLI_TRY(draw_file(work, folder, "example", draw_example));
    CLI_TRY(draw_file(work, folder, "poles", draw_poles));
    CLI_TRY(draw_file(work, folder, "methods", draw_methods));
    return draw_file(work, folder, "chain", draw_chain);
}

int main(int argc, char **argv)
{
    static easel work;
    if (argc != 2) {
        return CLI_FAIL(CLI_USAGE, "usage: draw_figures FOLDER");
    }
    if (fdgpu_create(&work.solver) != FDGPU_OK) {
        return CLI_FAIL(CLI_FAILED, "out of memory");
    }
    const int status = draw_all(&work, argv[1]);
    fdgpu_table_free(work.table);
    fdgpu_destroy(work.solver);
    return status;
}
