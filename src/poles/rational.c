#include "poles/rational.h"

#include "base/memory.h"

fdgpu_status fd_table_append_rational(fdgpu_solver *solver, fdgpu_table *table,
                                      fd_rational rational, fd_domain domain, double error)
{
    const int64_t length = 4 * (int64_t)rational.count;
    double *residues = fd_allocate(solver, 2 * length, sizeof *residues, "a pole set");
    if (!residues) {
        return FDGPU_ERROR_MEMORY;
    }
    double *poles = residues + length;
    int64_t n = 0;
    for (int64_t j = 0; j < rational.count; j++) {
        const fd_term term = rational.terms[j];
        const int members = term.pole_im == 0 ? 1 : 2;
        for (int member = 0; member < members; member++, n++) {
            residues[2 * n] = term.weight_re / members;
            residues[2 * n + 1] = (member ? -term.weight_im : term.weight_im) / members;
            poles[2 * n] = term.pole_re;
            poles[2 * n + 1] = member ? -term.pole_im : term.pole_im;
        }
    }
    const fdgpu_pole_set set = {sizeof set, (int)n,   domain.symmetric,
                                error,      domain.y, domain.gap,
                                residues,   poles,    rational.target.smearing};
    const fdgpu_status status = fd_table_append(solver, table, &set);
    free(residues);
    return status;
}

fdgpu_status fd_set_to_rational(fdgpu_solver *solver, const fdgpu_pole_set *set, fd_term **terms,
                                fd_rational *rational)
{
    FD_TRY(fd_check_poles(solver, set));
    *terms = fd_allocate(solver, set->n, sizeof **terms, "a pole set");
    if (!*terms) {
        return FDGPU_ERROR_MEMORY;
    }
    int count = 0;
    for (int64_t i = 0; i < set->n; i++) {
        const double *w = set->residues + 2 * i;
        const double *z = set->poles + 2 * i;
        const double members = z[1] == 0 ? 1 : 2;
        if (z[1] >= 0) {
            (*terms)[count++] = (fd_term){members * w[0], members * w[1], z[0], z[1]};
        }
    }
    *rational = (fd_rational){*terms, count, {set->gap > 0, set->smearing}};
    return FDGPU_OK;
}
