/* The other approximations, each against its definition. */
#include "sets.h"

static double fermi(double x)
{
    return 1 / (1 + exp(x));
}

/* The paper: 100 poles give 1.2e-7 at y = 1000, and 30 of them are negligible. */
static void check_contour(pole_shop shop, uint64_t *seed)
{
    const fdgpu_pole_set set = obtain_set(shop, FDGPU_METHOD_CONTOUR, 100, 1000, 0, 0);
    CHECK_NEAR(set.error, 1.2e-7, 0.1e-7);
    CHECK_NEAR(set.n, 70, 2);
    CHECK(!set.symmetric);
    check_error(&set, seed);
    CHECK(obtain_set(shop, FDGPU_METHOD_CONTOUR, 0, 1000, 1.3e-7, 0).n == set.n);

    const fdgpu_pole_set narrow = obtain_set(shop, FDGPU_METHOD_CONTOUR, 0, 1, 1e-13, 0);
    check_error(&narrow, seed);
    const fdgpu_pole_set wide = obtain_set(shop, FDGPU_METHOD_CONTOUR, 0, 1e15, 1e-4, 0);
    check_error(&wide, seed);
}

/* 1/2 - tanh(x/2) / 2, by n terms of Lambert's continued fraction. */
static double continued_fraction(int n, double x)
{
    double tail = 2 * n - 1;
    for (int m = n - 1; m >= 1; m--) {
        tail = 2 * m - 1 + x * x / 4 / tail;
    }
    return 0.5 - x / 4 / tail;
}

static void check_pade(pole_shop shop, int n, double y, uint64_t *seed)
{
    const fdgpu_pole_set set = obtain_set(shop, FDGPU_METHOD_PADE, n, y, 0, 0);
    CHECK(set.n == n + 2 && set.symmetric);
    const double expected = fabs(fermi(y) - continued_fraction(n, y));
    CHECK_NEAR(set.error, expected, 2e-3 * expected + 1e-14);
    check_error(&set, seed);
}

/* The series from a cosine transform with far more points than terms that matter. */
static double chebyshev_error(int degree, double y)
{
    const int points = degree + 200 + (int)(8 * y);
    double *coefficients = test_array(degree + 1, sizeof *coefficients);
    for (int j = 0; j < points; j++) {
        const double angle = M_PI * (j + 0.5) / points;
        for (int m = 0; m <= degree; m++) {
            coefficients[m] += (m ? 2.0 : 1.0) / points * fermi(y * cos(angle)) * cos(m * angle);
        }
    }
    double largest = 0;
    const int samples = 20 * points;
    for (int j = 0; j <= samples; j++) {
        const double angle = M_PI / 2 * j / samples;
        double residual = fermi(y * cos(angle));
        for (int m = 0; m <= degree; m++) {
            residual -= coefficients[m] * cos(m * angle);
        }
        largest = fmax(largest, fabs(residual));
    }
    free(coefficients);
    return largest;
}

static void check_chebyshev(pole_shop shop, int degree, double y)
{
    const fdgpu_pole_set set = obtain_set(shop, FDGPU_METHOD_CHEBYSHEV, degree, y, 0, 0);
    CHECK(set.n == degree && set.symmetric && !set.poles);
    const double expected = chebyshev_error(degree, y);
    CHECK(expected <= set.error + 1e-14);
    CHECK_NEAR(set.error / expected, 1, 2e-3);
}

/* `spare` is how many more poles a set has than the n that asks for it. */
static void check_searches(pole_shop shop, fdgpu_method method, int multiple, int spare)
{
    const int n = obtain_set(shop, method, 0, 200, 1e-6, 0).n - spare;
    CHECK(obtain_set(shop, method, n - multiple, 200, 0, 0).error > 1e-6);
    const fdgpu_pole_set widest = obtain_set(shop, method, n, 0, 1e-6, 0);
    CHECK(widest.y >= 199.99);
    CHECK(obtain_set(shop, method, n, widest.y * 1.001, 0, 0).error > 1e-6);
    CHECK_REFUSED(shop.solver, request_set(shop, method, 2, 0, 1e-9, 0), FDGPU_ERROR_ARGUMENT,
                  "nearest request");
}

int main(void)
{
    const pole_shop shop = open_shop();
    uint64_t seed = 9;
    check_contour(shop, &seed);
    check_pade(shop, 2, 3, &seed);
    check_pade(shop, 20, 50, &seed);
    check_pade(shop, 170, 1000, &seed);
    check_chebyshev(shop, 1, 1);
    check_chebyshev(shop, 8, 1);
    check_chebyshev(shop, 2, 200);
    check_chebyshev(shop, 31, 100);
    check_chebyshev(shop, 150, 30);
    fdgpu_certificate certificate = FDGPU_CERTIFICATE_INIT;
    const fdgpu_pole_set polynomial = last_set(shop);
    CHECK_REFUSED(shop.solver, fdgpu_certify(shop.solver, &polynomial, &certificate),
                  FDGPU_ERROR_INPUT, "no poles");
    check_searches(shop, FDGPU_METHOD_PADE, 2, 2);
    check_searches(shop, FDGPU_METHOD_CHEBYSHEV, 1, 0);
    close_shop(shop);
    return 0;
}
