#include "solver/resident.h"

#include "base/memory.h"
#include "device/remote_ops.h"
#include "engines/trial/admit.h"
#include "matrix/matrix.h"
#include "solver/aliases.h"

static const char purpose[] = "the survey of the matrices on the GPU";

fdgpu_status fd_refuse_gpu_blocks(fdgpu_solver *solver, const fd_blocks *blocks)
{
    for (const fd_block *block = blocks->items; block < blocks->items + blocks->count; block++) {
        for (int role = 0; block->is_on_gpu && role < FD_ROLES; role++) {
            const fdgpu_status status = fd_refuse_gpu_matrix(
                solver, fd_role_matrix(&block->pencil, role), fd_role_name(role));
            FD_TRY(fd_blame_block(solver, status, block->index, blocks->total));
        }
    }
    return FDGPU_OK;
}

/* Ranks would have to add up their outputs on the host. */
static fdgpu_status refuse_team(const fd_team *team)
{
    return team->members.size == 1 ? FDGPU_OK
                                   : FD_FAIL(team->solver, FDGPU_ERROR_ARGUMENT,
                                             "a team of ranks takes no matrices on the GPU");
}

static fdgpu_status check_place(fdgpu_solver *solver, fd_device *gpu, const fdgpu_matrix *matrix,
                                int role, int index, int total)
{
    const char *fault =
        fd_is_on_gpu(matrix) ? gpu->remote->misplacement(gpu, fd_matrix_view(matrix)) : NULL;
    if (!fault) {
        return FDGPU_OK;
    }
    FD_TRY(fd_device_wait(solver, gpu));
    fd_set_message(solver, "%s %s", fd_role_name(role), fault);
    return fd_blame_block(solver, FDGPU_ERROR_ARGUMENT, index, total);
}

static fdgpu_status open_gpu(const fd_team *team, const fd_options *options, fd_device **gpu)
{
    fdgpu_solver *solver = team->solver;
    FD_TRY(refuse_team(team));
    if (solver->device_choice == FDGPU_DEVICE_CPU || options->engine == FDGPU_ENGINE_SPARSE) {
        return FD_FAIL(solver, FDGPU_ERROR_ARGUMENT,
                       "a matrix is on the GPU, but the %s that was asked for cannot reach it",
                       solver->device_choice == FDGPU_DEVICE_CPU ? "CPU" : "sparse engine");
    }
    FD_TRY(fd_device_admit(solver, FDGPU_DEVICE_CUDA, gpu));
    (*gpu)->remote->follow_caller(*gpu);
    return FDGPU_OK;
}

/* Whether an input is on the GPU, and is not the one that the block before has too. */
static bool is_new(const fd_blocks *blocks, int b, int role)
{
    const fdgpu_matrix *matrix = fd_role_matrix(&blocks->items[b].pencil, role);
    return fd_is_on_gpu(matrix) &&
           (b == 0 || matrix != fd_role_matrix(&blocks->items[b - 1].pencil, role));
}

static fdgpu_status measure(fdgpu_solver *solver, const fd_pencil *pencil,
                            const fd_column *const columns[FD_P], int role, fd_measures *measures)
{
    const fdgpu_matrix *matrix = fd_role_matrix(pencil, role);
    return fd_is_on_gpu(matrix) ? fd_measure_columns(solver, matrix->size, columns[role],
                                                     fd_role_name(role), measures)
                                : fd_matrix_measure(solver, matrix, fd_role_name(role), measures);
}

static uint64_t hash_overlap(const fd_pencil *pencil, const fd_column *columns)
{
    uint64_t hash = fd_hash_bytes(&pencil->overlap_cutoff, sizeof pencil->overlap_cutoff, 0);
    if (!fd_is_on_gpu(pencil->overlap)) {
        return pencil->overlap ? fd_hash_matrix(pencil->overlap, hash) : 0;
    }
    hash = fd_hash_pattern(pencil->overlap, hash);
    for (int64_t j = 0; j < pencil->overlap->size; j++) {
        hash = fd_hash_bytes(&columns[j].hash, sizeof columns->hash, hash);
    }
    return hash;
}

static fdgpu_status survey_block(fdgpu_solver *solver, const fd_column *const columns[FD_P],
                                 fd_block *block)
{
    fd_pencil *pencil = &block->pencil;
    fd_survey *survey = &block->survey;
    const uint64_t hash = hash_overlap(pencil, columns[FD_S]);
    pencil->same_overlap = pencil->overlap && hash == pencil->overlap_hash;
    pencil->overlap_hash = hash;
    FD_TRY(measure(solver, pencil, columns, FD_H, &survey->hamiltonian));
    if (!pencil->overlap) {
        survey->overlap = (fd_measures){1, 1, 1, 1, 0};
    } else if (!pencil->same_overlap) {
        FD_TRY(measure(solver, pencil, columns, FD_S, &survey->overlap));
    }
    survey->observable = (fd_measures){0};
    if (pencil->observable) {
        FD_TRY(measure(solver, pencil, columns, FD_X, &survey->observable));
    }
    fd_pencil on_host = *pencil;
    const fdgpu_matrix **inputs[] = {&on_host.hamiltonian, &on_host.overlap};
    fdgpu_matrix diagonals[2];
    for (int role = FD_H; role <= FD_S; role++) {
        if (fd_is_on_gpu(*inputs[role])) {
            diagonals[role] = fd_diagonal_of_columns(block->shape.size, columns[role]);
            *inputs[role] = &diagonals[role];
        }
    }
    return fd_survey_diagonal(solver, &on_host, survey);
}

static fdgpu_status survey_blocks(fdgpu_solver *solver, const fd_column *next, fd_blocks *blocks)
{
    const fd_column *columns[FD_P] = {next, next, next};
    for (int b = 0; b < blocks->count; b++) {
        fd_block *block = &blocks->items[b];
        for (int role = 0; role < FD_P; role++) {
            if (is_new(blocks, b, role)) {
                columns[role] = next;
                next += block->shape.size;
            }
        }
        const int warnings = solver->warning_count;
        const fdgpu_status status =
            block->is_on_gpu ? survey_block(solver, columns, block) : FDGPU_OK;
        for (int i = warnings; blocks->total > 1 && i < solver->warning_count; i++) {
            fd_name_block(solver->warnings[i], block->index, blocks->total);
        }
        FD_TRY(fd_blame_block(solver, status, block->index, blocks->total));
    }
    return FDGPU_OK;
}

static fdgpu_status survey_all(fdgpu_solver *solver, fd_device *gpu, fd_stored *list,
                               fd_blocks *blocks)
{
    int64_t listed = 0;
    int64_t width = 0;
    for (int b = 0; b < blocks->count; b++) {
        const fd_block *block = &blocks->items[b];
        for (int role = 0; role < FD_ROLES; role++) {
            const fdgpu_matrix *matrix = fd_role_matrix(&block->pencil, role);
            FD_TRY(check_place(solver, gpu, matrix, role, block->index, blocks->total));
            if (role < FD_P && is_new(blocks, b, role)) {
                list[listed++] = (fd_stored){fd_matrix_view(matrix), matrix->triangle};
                width += matrix->size;
            }
        }
    }
    fd_column *columns = fd_allocate(solver, width, sizeof *columns, purpose);
    if (!columns) {
        return FDGPU_ERROR_MEMORY;
    }
    gpu->remote->survey(gpu, listed, list, columns);
    fdgpu_status status = fd_device_wait(solver, gpu);
    status = status == FDGPU_OK ? survey_blocks(solver, columns, blocks) : status;
    free(columns);
    return status;
}

fdgpu_status fd_survey_on_gpu(const fd_team *team, const fd_options *options, fd_blocks *blocks)
{
    int first = 0;
    while (first < blocks->count && !blocks->items[first].is_on_gpu) {
        first++;
    }
    if (first == blocks->count) {
        return FDGPU_OK;
    }
    fd_device *gpu = NULL;
    FD_TRY(open_gpu(team, options, &gpu));
    fd_stored *list =
        fd_allocate(team->solver, (int64_t)FD_P * blocks->count, sizeof *list, purpose);
    const fdgpu_status status =
        list ? survey_all(team->solver, gpu, list, blocks) : FDGPU_ERROR_MEMORY;
    const fdgpu_status waited = fd_device_wait(team->solver, gpu);
    free(list);
    return waited == FDGPU_OK ? status : waited;
}

fdgpu_status fd_check_outputs_on_gpu(const fd_team *team, const fd_blocks *blocks,
                                     const fd_plan *plan, fdgpu_matrix *const *outputs)
{
    fdgpu_solver *solver = team->solver;
    fd_device *gpu = NULL;
    for (int b = 0; blocks->is_replicated && b < blocks->count; b++) {
        FD_TRY(fd_is_on_gpu(outputs[b]) ? refuse_team(team) : FDGPU_OK);
    }
    for (int t = 0; blocks->is_replicated && t < plan->task_count; t++) {
        const fd_task *task = &plan->tasks[t];
        for (int i = task->first; i < task->first + task->count; i++) {
            const int b = plan->order[i];
            if (!fd_is_on_gpu(outputs[b])) {
                continue;
            }
            if (task->engine->device->is_host) {
                FD_TRY(gpu ? fd_device_wait(solver, gpu) : FDGPU_OK);
                fd_set_message(solver, "%s is on the GPU, but the last solve ran on the CPU",
                               fd_role_name(FD_W));
                return fd_blame_block(solver, FDGPU_ERROR_ARGUMENT, b, blocks->total);
            }
            if (!gpu) {
                gpu = task->engine->device;
                gpu->remote->follow_caller(gpu);
            }
            FD_TRY(check_place(solver, gpu, outputs[b], FD_W, b, blocks->total));
        }
    }
    return gpu ? fd_device_wait(solver, gpu) : FDGPU_OK;
}
