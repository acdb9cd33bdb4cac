/* The corners of the range are answered, and a request beyond it names one that is. */
#include "sets.h"
#include "support/random.h"

static const fdgpu_method minimax = FDGPU_METHOD_MINIMAX;
static const fdgpu_method step = FDGPU_METHOD_STEP;

static void check_corners(pole_shop shop, uint64_t *seed)
{
    static const struct {
        int n;
        double y, error;
    } corners[] = {{2, 0, 0.1},    {2, 1, 0},       {13, 1, 0},       {14, 0, 1e-13}, {99, 0, 0.1},
                   {100, 0, 0.1},  {99, 0, 1e-13},  {100, 1e71, 0},   {0, 1, 0.1},    {0, 1, 1e-13},
                   {0, 1e71, 0.1}, {0, 1e12, 1e-7}, {0, 1.5e7, 1e-13}};
    for (size_t i = 0; i < sizeof corners / sizeof *corners; i++) {
        const fdgpu_pole_set set = minimax_set(shop, corners[i].n, corners[i].y, corners[i].error);
        check_error(&set, seed);
        CHECK(certificate_of(shop.solver, &set).optimal);
        CHECK(set.n % 2 == 0 || (set.poles[1] == 0 && set.poles[0] < -set.y));
    }
    static const double gaps[] = {1e-20, 1, 1e20};
    for (size_t i = 0; i < sizeof gaps / sizeof *gaps; i++) {
        const double gap = gaps[i];
        const fdgpu_pole_set narrow = obtain_set(shop, step, 0, gap, 1e-13, gap);
        const fdgpu_pole_set wide = obtain_set(shop, step, 100, 0, 0.1, gap);
        check_error(&narrow, seed);
        check_error(&wide, seed);
    }
}

/* Few poles near the least error are the worst conditioned of all. */
static void check_hardest_corner(pole_shop shop, uint64_t *seed)
{
    for (int trial = 0; trial < 140; trial++) {
        const int n = 14 + trial % 7;
        const double error = random_uniform(seed, 1.02e-13, 2e-13);
        const double y = minimax_set(shop, n, 0, error).y;
        const double found = minimax_set(shop, n, y, 0).error;
        CHECK_NEAR(found, error, 2e-15);
        CHECK(minimax_set(shop, 0, y, found).n == n);
    }
}

static void check_least_error(pole_shop shop)
{
    CHECK_OK(shop.solver, request_set(shop, minimax, 25, 10, 0, 0));
    CHECK(fdgpu_warning_count(shop.solver) == 1);
    const fdgpu_pole_set set = last_set(shop);
    CHECK(set.error == 1e-13);
    CHECK_NEAR(set.y, 81.85, 0.8);
}

/* The number after `words` in what a refusal suggests. */
static double suggested(const char *suggestion, const char *words)
{
    const char *at = strstr(suggestion, words);
    return at ? strtod(at + strlen(words), NULL) : 0;
}

static void check_suggestion(pole_shop shop, fdgpu_method method, int n, double y, double error,
                             double gap)
{
    const int before = fdgpu_table_count(shop.table);
    CHECK_REFUSED(shop.solver, request_set(shop, method, n, y, error, gap), FDGPU_ERROR_ARGUMENT,
                  "the nearest request in range");
    CHECK(fdgpu_table_count(shop.table) == before);
    const char *text = strstr(fdgpu_message(shop.solver), "nearest");
    const double new_n = suggested(text, " n = ");
    const double new_y = suggested(text, " y = ");
    const double new_error = suggested(text, "error = ") + suggested(text, "the error ");
    obtain_set(shop, method, new_n > 0 ? (int)new_n : n, new_y > 0 ? new_y : y,
               new_error > 0 ? new_error : error, gap);
}

static void check_refusals(pole_shop shop)
{
    check_suggestion(shop, minimax, 101, 0, 1e-3, 0);
    check_suggestion(shop, minimax, 25, 0, 1e-14, 0);
    check_suggestion(shop, minimax, 25, 0, 0.2, 0);
    check_suggestion(shop, minimax, 0, 0.5, 1e-3, 0);
    check_suggestion(shop, minimax, 0, 1e9, 1e-13, 0);
    check_suggestion(shop, minimax, 0, INFINITY, 0.1, 0);
    check_suggestion(shop, minimax, 3, 1000, 0, 0);
    check_suggestion(shop, minimax, 3, 1e300, 0, 0);
    check_suggestion(shop, minimax, 1, 1, 0, 0);
    for (int n = 1; n <= 13; n++) {
        check_suggestion(shop, minimax, n, 0, 1e-13, 0);
    }
    check_suggestion(shop, minimax, 1, 0, 0.1, 0);
    check_suggestion(shop, step, 1, 0, 0.1, 3);
    check_suggestion(shop, step, 2, 0, 1e-13, 3);
    check_suggestion(shop, step, 2, 1e6, 0, 3);
    check_suggestion(shop, step, 0, 2, 1e-3, 3);
    check_suggestion(shop, FDGPU_METHOD_CONTOUR, 25, 100, 0, 0);
    check_suggestion(shop, FDGPU_METHOD_PADE, 25, 100, 0, 0);

    const fdgpu_status argument = FDGPU_ERROR_ARGUMENT;
    CHECK_REFUSED(shop.solver, request_set(shop, minimax, 25, 0, 0, 0), argument, "exactly two");
    CHECK_REFUSED(shop.solver, request_set(shop, minimax, 9, 9, 0.1, 0), argument, "exactly two");
    CHECK_REFUSED(shop.solver, request_set(shop, minimax, 9, NAN, 0, 0), argument, "not a number");
    CHECK_REFUSED(shop.solver, request_set(shop, minimax, 9, 9, 0, 1), argument, "takes a gap");
    CHECK_REFUSED(shop.solver, request_set(shop, step, 9, 9, 0, 0), argument, "needs a gap");
    CHECK_REFUSED(shop.solver, request_set(shop, (fdgpu_method)7, 9, 9, 0, 0), argument, "method");
}

int main(void)
{
    const pole_shop shop = open_shop();
    uint64_t seed = 5;
    check_corners(shop, &seed);
    check_hardest_corner(shop, &seed);
    check_least_error(shop);
    check_refusals(shop);
    close_shop(shop);
    return 0;
}
