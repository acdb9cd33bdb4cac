/* What a certificate sees, on the device that the argument names. */
#include <float.h>

#include "sets.h"
#include "support/devices.h"
#include "support/random.h"

enum { ROOM = 2 * 32 };

typedef struct {
    fdgpu_pole_set set;
    double residues[ROOM];
    double poles[ROOM];
} editable_set;

static void copy_set(const fdgpu_pole_set *set, editable_set *copy)
{
    copy->set = *set;
    copy->set.residues = memcpy(copy->residues, set->residues, 2 * sizeof(double) * (size_t)set->n);
    copy->set.poles = memcpy(copy->poles, set->poles, 2 * sizeof(double) * (size_t)set->n);
}

static void add_pole(editable_set *edit, double w_re, double w_im, double z_re, double z_im)
{
    const int at = 2 * edit->set.n++;
    edit->residues[at] = w_re;
    edit->residues[at + 1] = w_im;
    edit->poles[at] = z_re;
    edit->poles[at + 1] = z_im;
}

static void check_sound_set(fdgpu_solver *solver, const fdgpu_pole_set *set, uint64_t *seed)
{
    const fdgpu_certificate found = certificate_of(solver, set);
    CHECK(found.holds && found.optimal && found.alternations == 2 * set->n + 1);
    CHECK(found.floor <= found.error && found.error <= set->error);
    CHECK_NEAR(found.floor, set->error, 1e-9 * set->error + 5e-15);
    CHECK_NEAR(fabs(plain_residual(set, found.error_at)), found.error, 1e-15);

    enum { COUNT = 1000 };
    double x[COUNT];
    double residual[COUNT];
    for (int i = 0; i < COUNT; i++) {
        x[i] = sinh(random_uniform(seed, asinh(-set->y), 20));
    }
    CHECK_OK(solver, fdgpu_residual(solver, set, COUNT, x, residual));
    for (int i = 0; i < COUNT; i++) {
        CHECK_NEAR(residual[i], plain_residual(set, x[i]),
                   sizeof(long double) > sizeof(double) ? 2e-16 : 4e-15);
    }
}

static void check_wrong_digits(fdgpu_solver *solver, const fdgpu_pole_set *set)
{
    editable_set edit;
    for (int i = 2; i < 2 * set->n; i += 4) {
        test_case("the seventh digit of pole %d", i / 2);
        copy_set(set, &edit);
        edit.poles[i + 1] *= 1 + 1e-6;
        const fdgpu_certificate found = certificate_of(solver, &edit.set);
        CHECK(!found.holds && !found.optimal);
    }
    copy_set(set, &edit);
    edit.set.y *= 1.0001;
    CHECK(!certificate_of(solver, &edit.set).holds);
    CHECK(certificate_of(solver, &edit.set).error_at == -edit.set.y);
    copy_set(set, &edit);
    edit.set.error *= 0.999;
    CHECK(!certificate_of(solver, &edit.set).holds);
}

/* A pair at c +- i width with the residues +-i height width / 2 adds a Lorentzian of that height to
 * the residual. */
static void check_spikes(fdgpu_solver *solver, const fdgpu_pole_set *set, uint64_t *seed)
{
    editable_set edit;
    for (int trial = 0; trial < 30; trial++) {
        const double centre = sinh(random_uniform(seed, asinh(-set->y), 40));
        const double width = fmax(fabs(centre), 1) * random_logarithmic(seed, 1e-11, 1e-3);
        const double height = 3 * set->error;
        test_case("a spike of width %g at %.17g", width, centre);
        copy_set(set, &edit);
        add_pole(&edit, 0, height * width / 2, centre, width);
        add_pole(&edit, 0, -height * width / 2, centre, -width);
        fdgpu_certificate found = certificate_of(solver, &edit.set);
        CHECK(!found.holds);
        CHECK_NEAR(found.error_at, centre, width);
        CHECK_NEAR(found.error, height + plain_residual(set, centre), 1e-3 * height);

        copy_set(set, &edit);
        add_pole(&edit, 1e-30, 0, centre, 0);
        found = certificate_of(solver, &edit.set);
        CHECK(!found.holds && isinf(found.error));
        CHECK_NEAR(found.error_at, centre, 1e-9 * fabs(centre));
    }
}

/* Two huge terms that cancel exactly leave no digit of the slope between them. */
static void check_cancellation(fdgpu_solver *solver, const fdgpu_pole_set *set)
{
    editable_set edit;
    copy_set(set, &edit);
    add_pole(&edit, 1e25, 0, -2 * set->y, 0);
    add_pole(&edit, -1e25, 0, -2 * set->y, 0);
    edit.set.error = 1;
    CHECK(!certificate_of(solver, &edit.set).holds);
}

static void check_domains(pole_shop shop)
{
    fdgpu_pole_set pade = obtain_set(shop, FDGPU_METHOD_PADE, 20, 50, 0, 0);
    CHECK(pade.symmetric && certificate_of(shop.solver, &pade).holds);
    CHECK(!certificate_of(shop.solver, &pade).optimal);
    pade.symmetric = 0;
    CHECK_NEAR(certificate_of(shop.solver, &pade).error, 0.5, 0.01);

    fdgpu_pole_set step = obtain_set(shop, FDGPU_METHOD_STEP, 12, 100, 0, 2);
    CHECK(certificate_of(shop.solver, &step).optimal);
    step.gap = 1.99;
    CHECK(!certificate_of(shop.solver, &step).holds);
}

/* With no weight on its one pole, a set's residual is the target itself. */
static void check_target(fdgpu_solver *solver, fdgpu_smearing smearing)
{
    editable_set edit = {
        .set = {sizeof edit.set, 0, 0, 0.5, 4, 0, edit.residues, edit.poles, smearing}};
    add_pole(&edit, 0, 0, -100, 0);
    for (int i = -200; i <= 200; i++) {
        const double x = 0.047 * i;
        double found = 0;
        CHECK_OK(solver, fdgpu_residual(solver, &edit.set, 1, &x, &found));
        const double expected = (double)plain_occupation(smearing, x);
        CHECK_NEAR(found, expected,
                   DBL_EPSILON * fabs(expected) + 1e-18 + 4 * (double)LDBL_EPSILON);
    }
}

static void check_smearing(pole_shop shop, fdgpu_smearing smearing, uint64_t *seed)
{
    test_case("smearing %d", (int)smearing);
    check_target(shop.solver, smearing);
    const fdgpu_pole_request request = {
        .struct_size = sizeof request, .n = 27, .error = 2.5e-5, .smearing = smearing};
    CHECK_OK(shop.solver, fdgpu_table_compute(shop.solver, shop.table, &request));
    fdgpu_pole_set set = last_set(shop);
    check_sound_set(shop.solver, &set, seed);

    set.struct_size = offsetof(fdgpu_pole_set, smearing); /* release 0.1.0 knew only Fermi-Dirac */
    CHECK(!certificate_of(shop.solver, &set).holds);
    CHECK_OK(shop.solver, fdgpu_table_append(shop.solver, shop.table, &set));
    CHECK(last_set(shop).smearing == FDGPU_SMEARING_FERMI);
    set.struct_size = sizeof set;
    set.smearing = FDGPU_SMEARING_COLD + 1;
    CHECK_REFUSED(shop.solver, fdgpu_table_append(shop.solver, shop.table, &set), FDGPU_ERROR_INPUT,
                  "smearing 5");
}

static void check_normal_form(pole_shop shop)
{
    editable_set edit = {.set = {sizeof edit.set, 0, 0, 0.5, 4, 0, edit.residues, edit.poles}};
    add_pole(&edit, 1, 2, 3, -4);
    add_pole(&edit, 1, -2, 3 + 0x1p-40, 4);
    add_pole(&edit, 5, 1e-15, -6, 1e-14);
    CHECK_OK(shop.solver, fdgpu_table_append(shop.solver, shop.table, &edit.set));
    const fdgpu_pole_set stored = last_set(shop);
    const double residues[] = {5, 0, 1, -2, 1, 2};
    const double poles[] = {-6, 0, 3 + 0x1p-41, 4, 3 + 0x1p-41, -4};
    for (int i = 0; i < 6; i++) {
        CHECK(stored.residues[i] == residues[i] && stored.poles[i] == poles[i]);
    }
    edit.residues[1] = -2;
    CHECK_REFUSED(shop.solver, fdgpu_table_append(shop.solver, shop.table, &edit.set),
                  FDGPU_ERROR_INPUT, "not conjugate-symmetric");
    edit.residues[1] = NAN;
    CHECK_REFUSED(shop.solver, fdgpu_table_append(shop.solver, shop.table, &edit.set),
                  FDGPU_ERROR_INPUT, "not a number");
}

int main(int argc, char **argv)
{
    CHECK(argc == 2);
    fdgpu_solver *probe = test_solver();
    const fdgpu_device device = test_device(probe, argv[1]);
    fdgpu_destroy(probe);
    const pole_shop shop = open_shop();
    CHECK_OK(shop.solver, fdgpu_set_device(shop.solver, device));
    uint64_t seed = 3;
    static const double errors[] = {0.1, 1e-13, 1e-8};
    for (int i = 0; i < 3; i++) {
        const fdgpu_pole_set set = minimax_set(shop, 25, 0, errors[i]);
        check_sound_set(shop.solver, &set, &seed);
    }
    const fdgpu_pole_set set = last_set(shop);
    CHECK_NEAR(set.y, 635.5959166, 1e-3); /* by the paper's program */
    check_wrong_digits(shop.solver, &set);
    check_spikes(shop.solver, &set, &seed);
    check_cancellation(shop.solver, &set);
    check_domains(shop);
    check_normal_form(shop);
    for (int smearing = FDGPU_SMEARING_GAUSSIAN; smearing <= FDGPU_SMEARING_COLD; smearing++) {
        check_smearing(shop, (fdgpu_smearing)smearing, &seed);
    }
    close_shop(shop);
    return 0;
}
