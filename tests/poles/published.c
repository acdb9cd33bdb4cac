/* The paper's figures, and values of y from its companion program (arXiv:1605.03085). Given a
 * folder with more of that program's output, every row and block of it too. */
#include "sets.h"

static void check_row(pole_shop shop, int n, double error, double y)
{
    const fdgpu_pole_set set = minimax_set(shop, n, 0, error);
    CHECK(set.n == n && set.error == error);
    CHECK_NEAR(set.y / y, 1, error >= 1e-9 ? 1e-5 : 1e-2);
}

static void check_paper(pole_shop shop)
{
    const fdgpu_pole_set example = minimax_set(shop, 3, 0, 0.1);
    CHECK_NEAR(example.y, 46.7707, 5e-5);
    CHECK(certificate_of(shop.solver, &example).alternations == 7);

    const fdgpu_pole_set typical = minimax_set(shop, 25, 1000, 0);
    CHECK(typical.y == 1000);
    CHECK_NEAR(typical.error, 4.2e-8, 0.05e-8);
    CHECK(minimax_set(shop, 0, 1000, 4.2e-8).n == 25);
    CHECK_NEAR(obtain_set(shop, FDGPU_METHOD_STEP, 25, 1000, 0, 7.52).error, 4.2e-8, 0.05e-8);

    check_row(shop, 4, 1e-3, 4.251845784);
    check_row(shop, 10, 1e-9, 2.626460995);
    check_row(shop, 33, 1e-8, 5015.70746);
    check_row(shop, 100, 1e-2, 1.101077694e+40);
    check_row(shop, 100, 1e-13, 15184380.27);
}

static void check_rows(pole_shop shop, const char *folder)
{
    char line[4096];
    snprintf(line, sizeof line, "%s/minimax_y.tsv", folder);
    FILE *file = fopen(line, "r");
    CHECK(file && fgets(line, sizeof line, file));
    int rows = 0;
    for (; fgets(line, sizeof line, file); rows++) {
        char *rest = NULL;
        const int n = (int)strtol(line, &rest, 10);
        const double error = strtod(rest, &rest);
        check_row(shop, n, error, strtod(rest, NULL));
    }
    CHECK(rows >= 70);
    fclose(file);
}

static void check_authors_table(fdgpu_solver *solver, const char *folder)
{
    char path[4096];
    snprintf(path, sizeof path, "%s/author_n25.txt", folder);
    fdgpu_table *table = NULL;
    CHECK_OK(solver, fdgpu_read_table(solver, path, &table));
    CHECK(fdgpu_table_count(table) == 12);
    for (int i = 0; i < fdgpu_table_count(table); i++) {
        test_case("block %d of %s", i + 1, path);
        fdgpu_pole_set set = FDGPU_POLE_SET_INIT;
        CHECK_OK(solver, fdgpu_table_get(solver, table, i, &set));
        const fdgpu_certificate certificate = certificate_of(solver, &set);
        CHECK(certificate.holds && certificate.optimal && certificate.alternations == 51);
    }
    fdgpu_table_free(table);
}

int main(int argc, char **argv)
{
    const pole_shop shop = open_shop();
    if (argc > 1) {
        check_rows(shop, argv[1]);
        check_authors_table(shop.solver, argv[1]);
    } else {
        check_paper(shop);
    }
    close_shop(shop);
    return 0;
}
