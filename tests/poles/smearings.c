/* Each smearing's functions, against its published definition, differences and quadrature. */
#include "poles/smearing.h"
#include "sets.h"

static void check_point(fdgpu_smearing smearing, double x)
{
    const long double h = 1e-5L;
    const double f = (double)plain_occupation(smearing, x);
    const long double fall = plain_occupation(smearing, x - h) - plain_occupation(smearing, x + h);
    CHECK_NEAR(fd_smeared_occupation(smearing, x), f, 1e-15);
    CHECK_NEAR(fd_smeared_vacancy(smearing, x), 1 - f, 1e-15);
    CHECK_NEAR(fd_smeared_slope(smearing, x), (double)(fall / (2 * h)), 1e-9);
}

/* Simpson's rule, from far above downwards. */
static void check_entropy(fdgpu_smearing smearing)
{
    const double h = 1.0 / 256;
    double integral = 0;
    for (int i = 40 * 128; i > -40 * 128; i--) {
        const double x = 2 * h * i;
        CHECK_NEAR(fd_smeared_entropy(smearing, x), integral, 1e-9);
        for (int k = 0; k < 3; k++) {
            integral +=
                (k == 1 ? 4 : 1) * h / 3 * (x - k * h) * fd_smeared_slope(smearing, x - k * h);
        }
    }
}

/* The bound falls, holds on both sides, and is of use. */
static void check_tail(fdgpu_smearing smearing)
{
    double largest = 0;
    double previous = 0;
    for (int i = 2000; i >= 0; i--) {
        const double x = i / 100.0;
        const double bound = fd_smeared_tail(smearing, x);
        largest = fmax(largest, fabs(fd_smeared_occupation(smearing, x)));
        largest = fmax(largest, fabs(fd_smeared_vacancy(smearing, -x)));
        CHECK(bound >= previous && bound >= largest * (1 - 1e-12) && largest > 0);
        CHECK(x < 4 || bound < 2 * largest);
        previous = bound;
    }
}

static void check_limits(fdgpu_smearing smearing, double far)
{
    CHECK(fd_smeared_occupation(smearing, far) == 0 && fd_smeared_occupation(smearing, -far) == 1);
    CHECK(fd_smeared_vacancy(smearing, far) == 1 && fd_smeared_vacancy(smearing, -far) == 0);
    CHECK(fd_smeared_slope(smearing, far) == 0 && fd_smeared_entropy(smearing, -far) == 0);
    CHECK(fd_smeared_tail(smearing, far) == 0);
}

int main(void)
{
    for (fdgpu_smearing smearing = 0; fd_is_smearing(smearing); smearing++) {
        test_case("%s", fd_smearing_name(smearing));
        for (int i = -100; i <= 100; i++) {
            check_point(smearing, 0.093 * i);
        }
        check_entropy(smearing);
        check_tail(smearing);
        check_limits(smearing, 1e200);
        check_limits(smearing, INFINITY);
    }
    return 0;
}
