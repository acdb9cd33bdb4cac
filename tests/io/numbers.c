/* Numbers are scanned to the same bits as the C library's strtod gives, even at and beside the
 * midpoints of neighbouring doubles, and printed so that strtod reads them back. */
#include <float.h>

#include "io/fields.h"
#include "support/check.h"
#include "support/random.h"

static fd_powers powers;

static void check_scan(const char *text)
{
    const double expected = strtod(text, NULL);
    for (int is_plain = 0; is_plain < 2; is_plain++) {
        static char line[2048];
        memcpy(stpcpy(line, text), is_plain ? "\n" : ";\n", 2);
        double value = 0;
        fd_fields fields;
        fd_scan_fields(&powers, line, &value, 1, &fields);
        const bool is_same = !fields.fault && fields.count == 1 && value == expected &&
                             signbit(value) == signbit(expected);
        if (isfinite(expected) ? !is_same : !fields.fault) {
            test_fail(__FILE__, __LINE__, "%s gives %a, not %a", text, value, expected);
        }
    }
}

static void check_print(double value, const char *expected)
{
    char text[FD_LONGEST_NUMBER + 1];
    *fd_print_number(&powers, value, text) = '\0';
    const double back = strtod(text, NULL);
    if (back != value || signbit(back) != signbit(value) ||
        (expected && strcmp(text, expected) != 0)) {
        test_fail(__FILE__, __LINE__, "%a is printed as %s", value, text);
    }
    check_scan(text);
}

/* The midpoint is exact where long double has more bits than double. */
static void check_beside(double value, int digits)
{
    char text[1024];
    const long double midpoint = (long double)value / 2 + (long double)nextafter(value, 0) / 2;
    snprintf(text, sizeof text, "%.*Le", digits, midpoint);
    check_scan(text);
    strchr(text, 'e')[-1]++;
    if (strchr(text, 'e')[-1] <= '9') {
        check_scan(text);
    }
}

static void check_random_digits(uint64_t *seed)
{
    char text[64];
    const int length = 2 + random_below(seed, 26);
    for (int i = 0; i < length; i++) {
        text[i] = (char)('0' + random_below(seed, 10) * random_below(seed, 2));
    }
    text[random_below(seed, length)] = '.';
    snprintf(text + length, sizeof text - (size_t)length, "e%+d", random_below(seed, 700) - 350);
    check_scan(text);
    text[length] = '\0';
    check_scan(text);
}

int main(int argc, char **argv)
{
    static const char *const hard[] = {"0",
                                       "-0.0",
                                       "0e+999",
                                       "9007199254740993",
                                       "9007199254740992.5",
                                       "1e23",
                                       "8.5e-324",
                                       "2.4703282292062327e-324",
                                       "2.4703282292062328e-324",
                                       "2.2250738585072011e-308",
                                       "1.7976931348623158e+308",
                                       "1.7976931348623159e+308",
                                       "18446744073709551616",
                                       "1234567 ",
                                       "12345678 ",
                                       "0.000000000000000000000000000001e+30",
                                       "1e-400",
                                       "1e+400"};
    fd_powers_fill(&powers);
    for (size_t i = 0; i < sizeof hard / sizeof *hard; i++) {
        check_scan(hard[i]);
    }
    check_print(-2.8, "-2.8");
    check_print(0.1, "1e-1");
    check_print(-0.0, "-0");
    check_print(1 / 3.0, "3.333333333333333e-1");
    check_print(DBL_MAX, "1.7976931348623157e308");
    for (int power = -1074; power < 1024; power++) {
        const double edges[] = {ldexp(1, power), pow(10, power % 309)};
        for (int i = 0; i < 2; i++) {
            check_print(edges[i], NULL);
            check_print(nextafter(edges[i], 0), NULL);
            check_print(nextafter(edges[i], INFINITY), NULL);
        }
    }
    uint64_t seed = 1;
    const long trials = argc > 1 ? strtol(argv[1], NULL, 10) : 40000;
    for (long trial = 0; trial < trials; trial++) {
        const int power =
            trial % 2 ? random_below(&seed, 2096) - 1072 : random_below(&seed, 90) - 20;
        const double value = ldexp(random_uniform(&seed, -1, 1), power) / 3;
        check_print(value, NULL);
        check_beside(value, trial % 100 < 2 ? 900 : 14 + random_below(&seed, 12));
        check_random_digits(&seed);
    }
    return 0;
}
