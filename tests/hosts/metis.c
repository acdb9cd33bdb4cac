/* METIS within a host: signals, forks, cancelling, and a METIS with indices of the other width. */
#include <metis.h>
#include <pthread.h>
#include <semaphore.h>
#include <signal.h>
#include <stdatomic.h>
#include <sys/wait.h>
#include <unistd.h>

#include "engines/sparse/tree.h"
#include "hosts/interpose.h"
#include "hosts/models.h"

static bool has_other_width;
static void (*within_metis)(void);

INTERPOSED int METIS_SetDefaultOptions(idx_t *options)
{
    const size_t bits = has_other_width ? 32 + 64 - IDXTYPEWIDTH : IDXTYPEWIDTH;
    memset(options, -1, METIS_NOPTIONS * bits / 8);
    return METIS_OK;
}

/* METIS seeds the generator as each of its calls begins. */
INTERPOSED void srand(unsigned seed)
{
    srandom(seed);
    if (within_metis) {
        within_metis();
    }
}

typedef struct {
    fd_graph graph;
    int32_t *order;
} task;

static task make_task(fdgpu_solver *solver, int atoms, int orbitals)
{
    const fdgpu_matrix cloud = make_cloud(atoms, orbitals);
    fd_pattern pattern;
    CHECK_OK(solver,
             fd_pattern_union(solver, 1, (const fdgpu_matrix *[]){&cloud}, false, &pattern));
    task t = {.order = test_array(cloud.size, sizeof *t.order)};
    CHECK_OK(solver, fd_graph_create(solver, &pattern, &t.graph));
    fd_pattern_free(&pattern);
    free_cloud(cloud);
    return t;
}

static void free_task(task t)
{
    fd_graph_free(&t.graph);
    free(t.order);
}

static double fill_of(fdgpu_solver *solver, task t)
{
    bool *is_listed = test_array(t.graph.size, sizeof *is_listed);
    for (int32_t k = 0; k < t.graph.size; k++) {
        CHECK(t.order[k] >= 0 && t.order[k] < t.graph.size && !is_listed[t.order[k]]);
        is_listed[t.order[k]] = true;
    }
    free(is_listed);
    fd_tree tree;
    CHECK_OK(solver, fd_tree_create(solver, &t.graph, t.order, &tree));
    const double fill = (double)tree.fill;
    fd_tree_free(&tree);
    return fill;
}

static void order_in_one_call(task t)
{
    idx_t size = t.graph.size;
    const int64_t links = t.graph.starts[size];
    idx_t *starts = test_array(3L * size + 1 + links, sizeof *starts);
    idx_t *order = starts + size + 1;
    idx_t *neighbours = order + 2L * size;
    for (int32_t v = 0; v <= size; v++) {
        starts[v] = (idx_t)t.graph.starts[v];
    }
    for (int64_t k = 0; k < links; k++) {
        neighbours[k] = t.graph.neighbours[k];
    }
    CHECK(METIS_NodeND(&size, starts, neighbours, NULL, NULL, order, order + size) == METIS_OK);
    for (int32_t k = 0; k < size; k++) {
        t.order[k] = (int32_t)order[k];
    }
    free(starts);
}

static int cancel_once_begun(void *user, const char *stage, double fraction)
{
    (void)user;
    CHECK(strcmp(stage, "ordering") == 0 && fraction < 1);
    return fraction > 0;
}

/* A graph that is ordered in pieces can be cancelled between them, and is ordered no worse. */
static void check_pieces(fdgpu_solver *solver, int atoms, int orbitals)
{
    test_case("%d atoms of %d orbitals", atoms, orbitals);
    const task t = make_task(solver, atoms, orbitals);
    CHECK_OK(solver, fd_dissect_by_metis(solver, &t.graph, t.order));
    const double fill = fill_of(solver, t);
    order_in_one_call(t);
    CHECK(fill < 1.1 * fill_of(solver, t));
    if (orbitals == 1) {
        CHECK_OK(solver, fdgpu_set_progress(solver, cancel_once_begun, NULL));
        CHECK_REFUSED(solver, fd_dissect_by_metis(solver, &t.graph, t.order), FDGPU_ERROR_CANCELLED,
                      "ordering");
        CHECK_OK(solver, fdgpu_set_progress(solver, NULL, NULL));
    }
    free_task(t);
}

static atomic_int received;

static void receive(int number)
{
    (void)number;
    received++;
}

static void send_signals(void)
{
    CHECK(raise(SIGTERM) == 0 && raise(SIGABRT) == 0);
}

static void check_signals(fdgpu_solver *solver, task t)
{
    test_case("signals");
    const struct sigaction action = {.sa_handler = receive};
    CHECK(sigaction(SIGTERM, &action, NULL) == 0 && sigaction(SIGABRT, &action, NULL) == 0);
    within_metis = send_signals;
    CHECK_OK(solver, fd_dissect_by_metis(solver, &t.graph, t.order));
    within_metis = NULL;
    CHECK(received == 2);
    send_signals();
    CHECK(received == 4);
    CHECK(signal(SIGTERM, SIG_DFL) == receive && signal(SIGABRT, SIG_DFL) == receive);
}

static sem_t has_entered;

static void linger(void)
{
    within_metis = NULL;
    sem_post(&has_entered);
    usleep(50000);
}

static void *order_alone(void *argument)
{
    const task *t = argument;
    fdgpu_solver *solver = test_solver();
    CHECK_OK(solver, fd_dissect_by_metis(solver, &t->graph, t->order));
    fdgpu_destroy(solver);
    return NULL;
}

static void check_fork(task t)
{
    test_case("a fork while another thread is within METIS");
    CHECK(sem_init(&has_entered, 0, 0) == 0);
    within_metis = linger;
    pthread_t thread;
    CHECK(pthread_create(&thread, NULL, order_alone, &t) == 0 && sem_wait(&has_entered) == 0);
    const pid_t child = fork();
    if (child == 0) {
        alarm(60);
        order_alone(&t);
        _exit(0);
    }
    int status = -1;
    CHECK(waitpid(child, &status, 0) == child && status == 0 && pthread_join(thread, NULL) == 0);
}

static void check_other_width(fdgpu_solver *solver, task t)
{
    test_case("indices of the other width");
    CHECK_OK(solver, fd_dissect_by_levels(solver, &t.graph, t.order));
    const double fill = fill_of(solver, t);
    memset(t.order, 0, (size_t)t.graph.size * sizeof *t.order);
    has_other_width = true;
    CHECK_OK(solver, fd_dissect_by_metis(solver, &t.graph, t.order));
    CHECK(fill_of(solver, t) == fill);
    CHECK(fdgpu_warning_count(solver) == 1 && strstr(fdgpu_warning(solver, 0), "-bit indices"));
}

int main(void)
{
    fdgpu_solver *solver = test_solver();
    check_pieces(solver, 40000, 1);
    check_pieces(solver, 3000, 4);
    const task t = make_task(solver, 1000, 1);
    check_signals(solver, t);
    check_fork(t);
    check_other_width(solver, t);
    free_task(t);
    fdgpu_destroy(solver);
    return 0;
}
