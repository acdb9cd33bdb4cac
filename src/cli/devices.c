/* fdgpu devices: what can run here, and why the rest cannot. */
#include <stdio.h>

#include "cli/json.h"
#include "cli/options.h"

typedef struct {
    const char *name;
    bool available;
    char text[1024]; /* the description, or the reason */
    bool tested;
    bool passed;
    double difference;
    char failure[1024];
} finding;

static finding examine(fdgpu_solver *solver, fdgpu_device device, bool test)
{
    finding found = {.name = cli_device_names[device]};
    found.available =
        fdgpu_device_describe(solver, device, found.text, sizeof found.text) == FDGPU_OK;
    if (!found.available) {
        snprintf(found.text, sizeof found.text, "%s", fdgpu_message(solver));
    }
    if (test) {
        const fdgpu_status status = fdgpu_device_test(solver, device, &found.difference);
        found.tested = status != FDGPU_ERROR_DEVICE;
        found.passed = status == FDGPU_OK;
        snprintf(found.failure, sizeof found.failure, "%s", fdgpu_message(solver));
        cli_clear_progress();
    }
    return found;
}

static void print_text(const finding *found)
{
    printf("%-5s %s\n", found->name, found->text);
    if (found->passed) {
        printf("      test passed: the largest difference is %.1e\n", found->difference);
    } else if (found->tested) {
        printf("      test failed\n");
    }
    fflush(stdout);
}

static void print_json(cli_json *json, const finding *found)
{
    cli_json_open(json, found->name, '{');
    cli_json_boolean(json, "available", found->available);
    cli_json_text(json, found->available ? "description" : "reason", found->text);
    if (found->tested) {
        cli_json_open(json, "test", '{');
        cli_json_boolean(json, "passed", found->passed);
        cli_json_number(json, "largest_difference", found->difference);
        cli_json_close(json, '}');
    }
    cli_json_close(json, '}');
}

static int run(fdgpu_solver *solver, int count, char **arguments)
{
    enum { TEST, JSON, OPTIONS };
    cli_option options[OPTIONS] = {[TEST] = {.name = "--test", .kind = CLI_FLAG},
                                   [JSON] = {.name = "--json", .kind = CLI_FLAG}};
    CLI_TRY(cli_parse(options, OPTIONS, count, arguments));
    CLI_TRY(cli_show_progress(solver));
    int status = CLI_DONE;
    finding findings[2];
    for (int i = 0; i < 2; i++) {
        findings[i] =
            examine(solver, i ? FDGPU_DEVICE_CUDA : FDGPU_DEVICE_CPU, options[TEST].given);
        if (!options[JSON].given) {
            print_text(&findings[i]);
        }
        if (findings[i].tested && !findings[i].passed) {
            status = CLI_FAIL(CLI_FAILED, "the test of %s failed: %s", findings[i].name,
                              findings[i].failure);
        }
    }
    if (options[JSON].given) {
        cli_json json = {0};
        cli_json_open(&json, NULL, '{');
        print_json(&json, &findings[0]);
        print_json(&json, &findings[1]);
        cli_json_close(&json, '}');
    }
    return status;
}

const cli_command cli_devices_command = {
    "devices",
    "Usage: fdgpu devices [--test] [--json]\n"
    "\n"
    "Says which devices can run here, and why the others cannot.\n"
    "\n"
    "  --test   solve problems with known answers on each device that is present;\n"
    "           the exit status is 1 if a device gets one wrong\n"
    "  --json   print one JSON object\n"
    "\n"
    "Examples:\n"
    "  fdgpu devices\n"
    "  fdgpu devices --test --json\n",
    run};
