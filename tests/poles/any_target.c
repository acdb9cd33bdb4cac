/* Sets for every smearing and the step function, with and without a knee, by every kind of request.
 * An argument gives the number of random draws, for a longer sweep. */
#include <float.h>

#include "poles/poles.h"
#include "sets.h"
#include "support/random.h"

enum { STEP = FDGPU_SMEARING_COLD + 1 };

static fdgpu_status request_target(pole_shop shop, int target, int n, double y, double error,
                                   double knee)
{
    test_case("target %d, n = %d, y = %.17g, error %.17g, knee %.17g", target, n, y, error, knee);
    fdgpu_pole_request request = {sizeof request, FDGPU_METHOD_STEP, n, y, error, 1};
    if (target != STEP) {
        request = (fdgpu_pole_request){sizeof request,        FDGPU_METHOD_MINIMAX, n, y, error, 0,
                                       (fdgpu_smearing)target};
    }
    return fd_table_compute_weighted(shop.solver, shop.table, &request, knee);
}

/* The poles keep off the domain, and do not magnify rounding much. Returns sum |w|. */
static double check_poles(const fdgpu_pole_set *set)
{
    double size = 0;
    double magnification = 0;
    for (int i = 0; i < 2 * set->n; i += 2) {
        const double residue = hypot(set->residues[i], set->residues[i + 1]);
        const double height = fabs(set->poles[i + 1]);
        CHECK(height == 0 ? set->poles[i] < -set->y : height > 0.1);
        size += residue;
        magnification += height > 0 ? residue / height : 0;
    }
    CHECK(magnification < (set->error < 1e-9 ? 2000 : 200));
    return size;
}

static double largest_energy_error(const fdgpu_pole_set *set)
{
    double largest = 0;
    for (int i = 0; i <= 1500; i++) {
        const double x = pow(1e6 * set->y, i / 1500.0);
        largest = fmax(largest, fabs(x * plain_residual(set, x)));
    }
    return largest;
}

static fdgpu_pole_set checked_set(pole_shop shop, int target, int n, double y, double error,
                                  double knee, uint64_t *seed)
{
    CHECK_OK(shop.solver, request_target(shop, target, n, y, error, knee));
    const fdgpu_pole_set set = last_set(shop);
    CHECK((n == 0 || set.n == n) && set.y >= y && (error == 0 || set.error <= error));
    CHECK(target == STEP ? set.gap == 1 : (int)set.smearing == target);
    const double size = check_poles(&set);
    const double largest = sample_residual(&set, 0, seed).largest;
    CHECK(largest <= set.error + 2000 * (double)LDBL_EPSILON && largest >= 0.5 * set.error);
    if (set.n < FD_MAX_POLES) {
        const double rounding = (2e-16 + 4 * (double)LDBL_EPSILON) * size;
        CHECK(largest_energy_error(&set) <= fmax(set.error * knee, 2e-15 * size) + rounding);
    }
    return set;
}

/* SciPy's AAA takes 31, 46, 47 and 45 poles here, for all but mp2. */
static void check_counts(pole_shop shop, uint64_t *seed)
{
    static const int most[] = {27, 38, 39, 41, 38, 35};
    for (int target = 0; target <= STEP; target++) {
        const fdgpu_pole_set flat = checked_set(shop, target, 0, 1000, 1e-8, INFINITY, seed);
        CHECK(flat.n <= most[target] && largest_energy_error(&flat) > 1e-3);
        CHECK(checked_set(shop, target, flat.n - 1, 0, 1e-8, INFINITY, seed).y < 1000);
        const fdgpu_pole_set bent = checked_set(shop, target, 0, 1000, 1e-8, 8, seed);
        CHECK(bent.n <= flat.n + 3);
        const fdgpu_pole_set again = checked_set(shop, target, 0, 1000, 1e-8, 8, seed);
        CHECK(memcmp(bent.poles, again.poles, 2 * sizeof(double) * (size_t)bent.n) == 0);
    }
}

static void check_draw(pole_shop shop, int target, bool has_knee, uint64_t *seed)
{
    const double least =
        fd_least_error(target == STEP ? FDGPU_SMEARING_FERMI : (fdgpu_smearing)target);
    const double error = fmax(random_logarithmic(seed, least / 10, 0.05), least);
    const double within_reach = exp(330 / log(2 / error)) / 10; /* about 75 poles */
    const double y = random_logarithmic(seed, 2, fmin(within_reach, 1e12));
    const double knee = has_knee ? fmax(8, random_logarithmic(seed, 0.1, 100 * y)) : INFINITY;
    const int n = checked_set(shop, target, 0, y, error, knee, seed).n;
    CHECK(checked_set(shop, target, n, y, 0, knee, seed).error <= 2 * error);
    CHECK(checked_set(shop, target, n, 0, error, knee, seed).y >= y);
}

static void check_edges(pole_shop shop, uint64_t *seed)
{
    checked_set(shop, FDGPU_SMEARING_FERMI, 0, 1e15, 1e-2, 8, seed); /* rounding raises the knee */
    checked_set(shop, STEP, 0, 1, 1e-13, 2, seed);
    CHECK(checked_set(shop, STEP, 0, 1e9, 1e-8, 2, seed).n == FD_MAX_POLES); /* the count does */
    checked_set(shop, FDGPU_SMEARING_MP1, 0, 7.4e6, 0.0204, INFINITY, seed); /* a stray extremum */
    checked_set(shop, FDGPU_SMEARING_COLD, 39, 0, 1e-10, INFINITY, seed);    /* poles collide */
    checked_set(shop, FDGPU_SMEARING_COLD, 37, 16, 0, 8, seed);
    checked_set(shop, FDGPU_SMEARING_MP2, 0, 1, 0.1, INFINITY, seed);
    CHECK_REFUSED(shop.solver, request_target(shop, FDGPU_SMEARING_MP2, 0, 100, 1e-13, INFINITY),
                  FDGPU_ERROR_ARGUMENT, "error = 1e-12");
    CHECK_REFUSED(shop.solver, request_target(shop, FDGPU_SMEARING_COLD, 6, 1e6, 0, 8),
                  FDGPU_ERROR_ARGUMENT, "nearest request");
    CHECK_REFUSED(shop.solver, request_target(shop, -1, 0, 100, 1e-3, INFINITY),
                  FDGPU_ERROR_ARGUMENT, "no smearing -1");
}

int main(int argc, char **argv)
{
    const long draws = argc > 1 ? strtol(argv[1], NULL, 10) : 12;
    const pole_shop shop = open_shop();
    uint64_t seed = 5;
    check_counts(shop, &seed);
    check_edges(shop, &seed);
    for (int i = 0; i < draws; i++) {
        check_draw(shop, i / 2 % (STEP + 1), i % 2, &seed);
    }
    close_shop(shop);
    return 0;
}
