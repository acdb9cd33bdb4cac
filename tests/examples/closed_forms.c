/* What the examples print agrees with sums over their bands, which are known in closed form. */
#include <complex.h>

#include "support/check.h"

static const double kT = 0.1;
static char printed[1 << 14];

static void run_example(const char *command)
{
    FILE *output = popen(command, "r");
    CHECK(output);
    CHECK(fread(printed, 1, sizeof printed - 1, output) > 0);
    CHECK(pclose(output) == 0);
}

static double figure(const char *label)
{
    const char *place = strstr(printed, label);
    CHECK(place);
    return strtod(place + strlen(label), NULL);
}

/* The bands are U/2 +- E with E^2 = (2 cos k)^2 + gap^2, where gap = U moment/2 solves
 * 1 = U <tanh(E/2kT)/2E>. */
static void check_hubbard(void)
{
    enum { SITES = 200 };
    const double repulsion = 3;
    double gap = 1;
    double grand_potential = 0;
    for (int iteration = 0; iteration < 200; iteration++) {
        double sum = 0;
        grand_potential = 0;
        for (int k = 0; k < SITES; k++) {
            const double energy = hypot(2 * cos(2 * M_PI * k / SITES), gap);
            sum += tanh(energy / (2 * kT)) / (2 * energy) / SITES;
            grand_potential -= 2 * kT * log(2 * cosh(energy / (2 * kT))) / SITES;
        }
        gap *= repulsion * sum;
    }
    run_example("./hubbard");
    CHECK_NEAR(figure("\nmu"), repulsion / 2, 1e-5);
    CHECK_NEAR(figure("moment"), 2 * gap / repulsion, 1e-8);
    CHECK_NEAR(figure("free energy"), grand_potential + repulsion / 4 + gap * gap / repulsion,
               1e-8);
}

/* The bands are +-t|g|/(1 +- s|g|) with g = 1 + e^ia + e^ib, and the bond order is dE/dt over 6. */
static void check_graphene(void)
{
    enum { MESH = 12 };
    const double hopping = -3;
    const double overlap = 0.13;
    run_example("./graphene");
    double electrons = 0;
    double energy = 0;
    for (int a = 0; a < MESH; a++) {
        for (int b = 0; b < MESH; b++) {
            const double g =
                cabs(1 + cexp(2 * M_PI * I * a / MESH) + cexp(2 * M_PI * I * b / MESH));
            for (int sign = -1; sign <= 1; sign += 2) {
                const double level = sign * hopping * g / (1 + sign * overlap * g);
                const double filling = 2 / (1 + exp((level - figure("mu")) / kT)) / (MESH * MESH);
                electrons += filling;
                energy += filling * level;
            }
        }
    }
    CHECK_NEAR(electrons, 2.1, 1e-8);
    CHECK_NEAR(figure("band energy"), energy, 1e-8);
    CHECK_NEAR(figure("bond order"), energy / (6 * hopping), 1e-8);
}

int main(int argc, char **argv)
{
    CHECK(argc == 2);
    (strcmp(argv[1], "hubbard") == 0 ? check_hubbard : check_graphene)();
    return 0;
}
