/* The settings that change the physics or the output. */
#include <math.h>

#include "handle.h"

static void require_positive(elsi_handle handle, const char *routine, double value)
{
    fd_elsi_enter(handle, routine);
    if (!(value > 0) || isinf(value)) {
        fd_elsi_stop(routine, "the value is %g, and must be positive and finite", value);
    }
}

void c_elsi_set_output(elsi_handle handle, int level)
{
    fd_elsi_enter(handle, __func__);
    handle->output_level = level;
}

void c_elsi_set_output_log(elsi_handle handle, int wanted)
{
    fd_elsi_enter(handle, __func__);
    handle->is_logged = wanted > 0;
}

void fd_elsi_set_printer(elsi_handle handle, fd_elsi_printer *printer, int unit)
{
    fd_elsi_enter(handle, "c_elsi_set_output_unit");
    handle->printer = printer;
    handle->unit = unit;
}

void c_elsi_set_unit_ovlp(elsi_handle handle, int is_unit)
{
    fd_elsi_enter(handle, __func__);
    handle->is_unit_overlap = is_unit != 0;
}

void c_elsi_set_illcond_check(elsi_handle handle, int wanted)
{
    fd_elsi_enter(handle, __func__);
    handle->overlap_check = wanted ? CHECK_ON : CHECK_OFF;
}

void c_elsi_set_illcond_tol(elsi_handle handle, double cutoff)
{
    fd_elsi_enter(handle, __func__);
    if (!isfinite(cutoff)) {
        fd_elsi_stop(__func__, "the value is %g, and must be finite", cutoff);
    }
    handle->cutoff = fmax(cutoff, 0);
}

void c_elsi_set_sing_check(elsi_handle handle, int wanted)
{
    c_elsi_set_illcond_check(handle, wanted);
}

void c_elsi_set_sing_tol(elsi_handle handle, double cutoff)
{
    c_elsi_set_illcond_tol(handle, cutoff);
}

void c_elsi_set_spin_degeneracy(elsi_handle handle, double degeneracy)
{
    require_positive(handle, __func__, degeneracy);
    handle->degeneracy = degeneracy;
}

void c_elsi_set_mu_broaden_scheme(elsi_handle handle, int scheme)
{
    fd_elsi_enter(handle, __func__);
    if (scheme < SCHEME_GAUSSIAN || scheme > SCHEME_COLD) {
        fd_elsi_stop(__func__, "the scheme is %d, and must be 0 to 4", scheme);
    }
    handle->scheme = scheme;
}

void c_elsi_set_mu_broaden_width(elsi_handle handle, double width)
{
    require_positive(handle, __func__, width);
    handle->width = width;
}

void c_elsi_set_mu_mp_order(elsi_handle handle, int order)
{
    fd_elsi_enter(handle, __func__);
    if (order < 0) {
        fd_elsi_stop(__func__, "the order is %d, and must not be negative", order);
    }
    handle->order = order;
}

void c_elsi_set_pexsi_temp(elsi_handle handle, double kT)
{
    require_positive(handle, __func__, kT);
    handle->pexsi_kT = kT;
}

void c_elsi_set_n_frozen(elsi_handle handle, int count)
{
    fd_elsi_enter(handle, __func__);
    if (count != 0) {
        fd_elsi_stop(__func__, "fdgpu has no frozen-core approximation: set n_frozen to 0, and it "
                               "treats the core states like all others");
    }
}

void c_elsi_set_pexsi_mu_min(elsi_handle handle, double mu)
{
    fd_elsi_enter(handle, __func__);
    handle->mu_min = mu;
}

void c_elsi_set_pexsi_mu_max(elsi_handle handle, double mu)
{
    fd_elsi_enter(handle, __func__);
    handle->mu_max = mu;
}
