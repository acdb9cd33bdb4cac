/* For random y and errors: the error holds on points that the solver never saw, and one pole fewer
 * does not reach it. The argument, if any, is the number of trials. */
#include <stdbool.h>

#include "sets.h"
#include "support/random.h"

static void check_one_fewer(pole_shop shop, fdgpu_method method, const fdgpu_pole_set *set,
                            double y, uint64_t *seed)
{
    const fdgpu_status status = request_set(shop, method, set->n - 1, y, 0, set->gap);
    if (status != FDGPU_OK) {
        CHECK_REFUSED(shop.solver, status, FDGPU_ERROR_ARGUMENT, "error above 0.1");
        return;
    }
    const fdgpu_pole_set fewer = last_set(shop);
    CHECK(fewer.y == y && fewer.error > set->error);
    check_error(&fewer, seed);

    /* 2n + 1 alternations above a threshold prove that no n poles stay below it. Samples miss the
     * peaks by a little. */
    const double threshold = fmin(set->error, 0.9 * fewer.error);
    CHECK(sample_residual(&fewer, threshold, seed).alternations == 2 * fewer.n + 1);
}

static void run_trial(bool is_step, uint64_t *seed)
{
    const pole_shop shop = open_shop();
    const fdgpu_method method = is_step ? FDGPU_METHOD_STEP : FDGPU_METHOD_MINIMAX;
    const double gap = is_step ? random_logarithmic(seed, 1e-3, 1e3) : 0;
    const double error = random_logarithmic(seed, 1e-13, 0.1);
    const double reach = random_logarithmic(seed, 1.1, random_below(seed, 2) ? 1e6 : 100);
    const double y = is_step ? reach * gap : reach;

    const fdgpu_pole_set set = obtain_set(shop, method, 0, y, error, gap);
    CHECK(set.error == error);
    check_error(&set, seed);
    CHECK(obtain_set(shop, method, 0, set.y, error, gap).n == set.n);
    if (set.n > 1) {
        check_one_fewer(shop, method, &set, y, seed);
    }
    close_shop(shop);
}

int main(int argc, char **argv)
{
    const long trials = argc > 1 ? strtol(argv[1], NULL, 10) : 200;
    uint64_t seed = 2016;
    for (long trial = 0; trial < trials; trial++) {
        run_trial(trial % 4 == 3, &seed);
    }
    return 0;
}
