/* Every shipped block is certified and obeys the paper's empirical bound; none is missing; and the
 * search for the fewest poles lands on it. The argument is the folder of the tables. */
#include "sets.h"

static double empirical_bound(int n, double y)
{
    return 2 * exp(-n * M_PI * M_PI / 2 / log(M_PI * y));
}

static void check_block(pole_shop shop, const fdgpu_pole_set *set, int n, int index)
{
    CHECK(set->n == n && set->y >= 1 && !set->symmetric && set->gap == 0);
    CHECK_NEAR(set->error * pow(10, 2 + index), 1, 1e-15);
    const fdgpu_certificate found = certificate_of(shop.solver, set);
    CHECK(found.optimal && found.alternations == 2 * n + 1 && found.error <= set->error);
    CHECK(set->y < 10 || set->error <= empirical_bound(n, set->y));
    if (n <= 30 || (n + index) % 13 == 0) {
        const double noise = 1e-9 + 1e-15 / set->error;
        const fdgpu_pole_set fresh = minimax_set(shop, 0, set->y * (1 - noise), set->error);
        CHECK(fresh.n == n);
        CHECK_NEAR(fresh.y / set->y, 1, noise);
    }
}

static void check_table(pole_shop shop, const char *folder, int n)
{
    char path[4096];
    snprintf(path, sizeof path, "%s/table%d.txt", folder, n);
    fdgpu_table *table = NULL;
    test_case("%s", path);
    CHECK_OK(shop.solver, fdgpu_read_table(shop.solver, path, &table));
    const int count = fdgpu_table_count(table);
    for (int index = 0; index < count; index++) {
        test_case("block %d of %s", index + 1, path);
        fdgpu_pole_set set = FDGPU_POLE_SET_INIT;
        CHECK_OK(shop.solver, fdgpu_table_get(shop.solver, table, index, &set));
        check_block(shop, &set, n, index);
    }
    if (count != 12) {
        CHECK_REFUSED(shop.solver,
                      request_set(shop, FDGPU_METHOD_MINIMAX, n, 0, pow(10, -2 - count), 0),
                      FDGPU_ERROR_ARGUMENT, "y below 1");
    }
    fdgpu_table_free(table);
}

int main(int argc, char **argv)
{
    CHECK(argc == 2);
    const pole_shop shop = open_shop();
    for (int n = 1; n <= 2; n++) {
        CHECK_OK(shop.solver, fdgpu_table_compute_decades(shop.solver, shop.table, n));
        CHECK(fdgpu_table_count(shop.table) == 0);
    }
    for (int n = 3; n <= 100; n++) {
        check_table(shop, argv[1], n);
    }
    close_shop(shop);
    return 0;
}
