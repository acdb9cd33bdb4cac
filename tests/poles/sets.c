#include "sets.h"

#include <float.h>

#include "support/random.h"

pole_shop open_shop(void)
{
    pole_shop shop = {test_solver(), NULL};
    CHECK_OK(shop.solver, fdgpu_table_create(shop.solver, &shop.table));
    return shop;
}

void close_shop(pole_shop shop)
{
    fdgpu_table_free(shop.table);
    fdgpu_destroy(shop.solver);
}

fdgpu_status request_set(pole_shop shop, fdgpu_method method, int n, double y, double error,
                         double gap)
{
    test_case("method %d, n = %d, y = %.17g, error %.17g, gap %g", (int)method, n, y, error, gap);
    const fdgpu_pole_request request = {sizeof request, method, n, y, error, gap};
    return fdgpu_table_compute(shop.solver, shop.table, &request);
}

fdgpu_pole_set last_set(pole_shop shop)
{
    fdgpu_pole_set set = FDGPU_POLE_SET_INIT;
    CHECK_OK(shop.solver,
             fdgpu_table_get(shop.solver, shop.table, fdgpu_table_count(shop.table) - 1, &set));
    return set;
}

fdgpu_pole_set obtain_set(pole_shop shop, fdgpu_method method, int n, double y, double error,
                          double gap)
{
    CHECK_OK(shop.solver, request_set(shop, method, n, y, error, gap));
    const fdgpu_pole_set set = last_set(shop);
    CHECK(set.y >= y && set.gap == gap);
    CHECK(error == 0 || set.error <= error);
    return set;
}

fdgpu_pole_set minimax_set(pole_shop shop, int n, double y, double error)
{
    return obtain_set(shop, FDGPU_METHOD_MINIMAX, n, y, error, 0);
}

fdgpu_certificate certificate_of(fdgpu_solver *solver, const fdgpu_pole_set *set)
{
    fdgpu_certificate certificate = FDGPU_CERTIFICATE_INIT;
    CHECK_OK(solver, fdgpu_certify(solver, set, &certificate));
    return certificate;
}

long double plain_occupation(fdgpu_smearing smearing, long double x)
{
    const long double pi = acosl(-1);
    if (smearing == FDGPU_SMEARING_FERMI) {
        return 1 / (1 + expl(x));
    }
    if (smearing == FDGPU_SMEARING_COLD) {
        const long double u = x + sqrtl(0.5L);
        return erfcl(u) / 2 + expl(-u * u) / sqrtl(2 * pi);
    }
    const long double hermite[] = {2 * x, 8 * x * x * x - 12 * x};
    long double coefficient = 1 / sqrtl(pi);
    long double sum = erfcl(x) / 2;
    for (int order = 1; order <= (int)smearing - FDGPU_SMEARING_GAUSSIAN && order <= 2; order++) {
        coefficient /= -4 * order;
        sum += coefficient * hermite[order - 1] * expl(-x * x);
    }
    return sum;
}

double plain_residual(const fdgpu_pole_set *set, double x)
{
    long double sum = set->gap > 0 || fabs(x) > 100 ? x < 0 : plain_occupation(set->smearing, x);
    for (int i = 0; i < 2 * set->n; i += 2) {
        const long double re = (long double)x - set->poles[i];
        const long double im = set->poles[i + 1];
        sum -= (set->residues[i] * re - set->residues[i + 1] * im) / (re * re + im * im);
    }
    return (double)sum;
}

typedef struct {
    sampled_residual found;
    double threshold;
    double sign;
} sampler;

static void take_sample(const fdgpu_pole_set *set, double x, sampler *state)
{
    const double value = plain_residual(set, x);
    CHECK(isfinite(value));
    state->found.largest = fmax(state->found.largest, fabs(value));
    if (fabs(value) > state->threshold && value * state->sign <= 0) {
        state->found.alternations++;
        state->sign = copysign(1, value);
    }
}

/* The cosine crowds the points towards both ends, as the extrema do. */
static void sample_interval(const fdgpu_pole_set *set, double low, double high, uint64_t *seed,
                            sampler *state)
{
    const double unit = set->gap > 0 ? set->gap : 1;
    const double from = asinh(low / unit);
    const double to = asinh(high / unit);
    const int count = 300 + 40 * set->n;
    take_sample(set, low, state);
    for (int i = 1; i < count - 1; i++) {
        const double along = (1 - cos(M_PI * (i + random_uniform(seed, 0, 1)) / count)) / 2;
        take_sample(set, unit * sinh(from + along * (to - from)), state);
    }
    take_sample(set, high, state);
}

sampled_residual sample_residual(const fdgpu_pole_set *set, double threshold, uint64_t *seed)
{
    sampler state = {.threshold = threshold};
    const double high = set->symmetric ? set->y : 1e4 * fmax(set->y, set->gap > 0 ? 0 : 100);
    if (set->gap > 0) {
        sample_interval(set, -set->y, -set->gap, seed, &state);
    }
    sample_interval(set, set->gap > 0 ? set->gap : -set->y, high, seed, &state);
    return state.found;
}

void check_error(const fdgpu_pole_set *set, uint64_t *seed)
{
    const double rounding = 64 * (double)LDBL_EPSILON;
    const double largest = sample_residual(set, 0, seed).largest;
    CHECK(largest <= set->error + rounding);
    CHECK(largest >= 0.95 * set->error);
}
