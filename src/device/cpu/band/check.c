/* The operations that check the band engine, by the same code as on a GPU. */
#include "base/simd.h"
#include "device/cpu/band/ops.h"
#include "kernels/band_defects.h"
#include "kernels/band_forms.h"
#include "kernels/band_probe.h"

void fd_cpu_probe_band(fd_device *device, fd_view matrix, fd_view couplings, fd_view probe)
{
    (void)device;
    for (int64_t row = 0; row < probe.rows; row++) {
        fd_band_probe_item((fd_band_probe_job){matrix, couplings, probe}, row);
    }
}

/* One member's defects or, with summaries, its form. */
typedef struct {
    fd_swept swept;
    int64_t member;
    bool has_traces;
    fd_view probe;
    double *summaries;
} check;

FD_INLINE void run_at(check task, int64_t b, bool is_complex)
{
    fd_swept *swept = &task.swept;
    swept->couplings.rows = swept->diagonal.rows = swept->down.rows = swept->across.rows = b;
    swept->matrix.is_complex = task.probe.is_complex = is_complex;
    if (task.summaries) {
        fd_band_forms_item((fd_band_forms_job){*swept, task.probe, task.summaries}, task.member);
        return;
    }
    const fd_band_defects_job job = {*swept, swept->couplings.columns / b, task.has_traces};
    for (int64_t k = 0; k < job.blocks; k++) {
        fd_band_defects_item(job, task.member * job.blocks + k);
    }
}

/* With the sizes as constants the loops unroll, and take a third of the time. */
FD_WIDE __attribute__((flatten)) static void run_unrolled(const check *task, bool is_wide)
{
    if (task->swept.matrix.is_complex) {
        is_wide ? run_at(*task, FD_WIDE_BAND / 2, true) : run_at(*task, FD_NARROW_BAND / 2, true);
    } else {
        is_wide ? run_at(*task, FD_WIDE_BAND, false) : run_at(*task, FD_NARROW_BAND, false);
    }
}

static void run(check task)
{
    const int64_t b = task.swept.couplings.rows;
    const bool is_complex = task.swept.matrix.is_complex;
    const int64_t doubles = b * fd_width(is_complex);
    if ((doubles == FD_NARROW_BAND || doubles == FD_WIDE_BAND) && fd_has_wide_vectors()) {
        run_unrolled(&task, doubles == FD_WIDE_BAND);
    } else {
        run_at(task, b, is_complex);
    }
}

/* The sweeps call no library, and all shifts go through the same instructions, so a sample shows
 * what there is to show. Checking a shift costs more than sweeping it. */
enum { SHIFTS_PER_SAMPLE = 8 };

void fd_cpu_find_defects(fd_device *device, int count, fd_swept swept, bool has_traces)
{
    (void)device;
#pragma omp parallel for schedule(static) if (count > SHIFTS_PER_SAMPLE &&                         \
                                              fd_shares_sweeps(count, swept.terms.columns))
    for (int member = 0; member < count; member += SHIFTS_PER_SAMPLE) {
        run((check){.swept = swept, .member = member, .has_traces = has_traces});
    }
}

void fd_cpu_find_forms(fd_device *device, int count, fd_swept swept, fd_view probe,
                       double *summaries)
{
    (void)device;
#pragma omp parallel for schedule(static) if (fd_shares_sweeps(count, probe.rows))
    for (int member = 0; member < count; member++) {
        run((check){.swept = swept, .member = member, .probe = probe, .summaries = summaries});
    }
}
