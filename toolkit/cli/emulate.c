#include "toolkit/sim/devices/emulate.h"
#include "core/base/names.h"
#include "core/os/process.h"
#include "core/os/signals.h"
#include "toolkit/cli/command.h"
#include "toolkit/cli/input.h"

#include <limits.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

static volatile sig_atomic_t stop;

static void on_signal(int number) {
    stop = number;
}

static void say(const char *line) {
    puts(line);
    fflush(stdout);
}

static void list_devices(void) {
    for (const emulator *const *device = emulator_table; *device; device++) {
        printf("%-12s%s\n", (*device)->name, (*device)->summary);
        for (const setting *s = (*device)->settings; s && s->name; s++)
            printf("%12s  --set %s=%s  %s\n", "", s->name, s->fallback ? s->fallback : "...", s->help);
    }
}

static bci_status find_device(const char *name, const emulator **out, bci_error *err) {
    suggestion s = {.wrong = name};
    for (const emulator *const *device = emulator_table; *device; device++) {
        *out = *device;
        if (strcmp((*device)->name, name) == 0)
            return BCI_OK;
        suggestion_offer(&s, (*device)->name);
    }
    return fail_usage(err, "unknown device \"%s\"; %s", name, suggestion_text(&s));
}

static bci_status read_settings_of(const emulator *device, const args *a, cJSON *settings, bci_error *err) {
    static const setting none[] = {{0}};
    const char *text;
    for (size_t i = 0; (text = args_item(a, "set", i)); i++) {
        char key[64];
        const char *equals = strchr(text, '=');
        snprintf(key, sizeof key, "%.*s", (int)strcspn(text, "="), text);
        cJSON *value = equals ? cJSON_ParseWithOpts(equals + 1, NULL, true) : cJSON_CreateTrue();
        if (!json_set(settings, key, value || !equals ? value : cJSON_CreateString(equals + 1)))
            return fail_memory(err);
    }
    return settings_check(device->settings ? device->settings : none, settings, err) ? BCI_ERROR_USAGE : BCI_OK;
}

static bci_status play(const emulator *device, const args *a, const cJSON *settings, bci_error *err) {
    char link[PATH_MAX];
    snprintf(link, sizeof link, "/tmp/bci-%s-%ld", device->name, process_id());
    if (args_number(a, "port", 0) > UINT16_MAX)
        return fail_usage(err, "--port must be at most %d", UINT16_MAX);
    if (args_has(a, device->on_network ? "link" : "port"))
        program_warn(device->on_network ? "--link" : "--port", "it has no use for this device");
    emulation e = {.link = args_text(a, "link", link),
                   .port = (int)args_number(a, "port", 0),
                   .seconds = args_number(a, "seconds", INFINITY),
                   .orders = STANDARD_INPUT,
                   .random = {(uint64_t)args_number(a, "seed", 0)},
                   .stop = &stop,
                   .say = say,
                   .electrodes = device->electrodes};
    for (size_t i = 0; args_item(a, "fault", i); i++)
        TRY(emulation_add_fault(&e, args_item(a, "fault", i), err));
    recording *r = NULL;
    TRY(a->operand_count > 1 ? input_load(a, a->operands[1], &r, err)
                             : input_refuse_options(a, "no FILE is given", err));
    e.signal = r;
    signals_on_stop_request(on_signal);
    signal_ignore(ON_CLOSED_PIPE);
    signal_ignore(ON_BACKGROUND_READ);
    bci_status status = emulate(device, &e, settings, err);
    recording_free(r);
    return status;
}

static bci_status run(const args *a, bci_error *err) {
    if (a->operand_count == 0) {
        list_devices();
        return BCI_OK;
    }
    const emulator *device = NULL;
    TRY(find_device(a->operands[0], &device, err));
    cJSON *settings = cJSON_CreateObject();
    bci_status status = settings ? read_settings_of(device, a, settings, err) : fail_memory(err);
    if (status == BCI_OK)
        status = play(device, a, settings, err);
    cJSON_Delete(settings);
    return status;
}

static const option options[] = {
    {"fault", OPTION_LIST, "FAULT", FAULT_SYNTAX ", as loss=0.1@5+2"},
    {"link", OPTION_TEXT, "PATH", "where a serial or USB device appears (default: in /tmp)"},
    {"port", OPTION_COUNT, "N", "where a network device listens, on loopback (default: any free port)"},
    {"set", OPTION_LIST, "KEY=VALUE", "a setting of the device"},
    {"seconds", OPTION_NUMBER, "S", "stop after this long"},
    {"seed", OPTION_COUNT, "N", "for the faults' random numbers (default 0)"},
    {0},
};

const command command_emulate = {
    "emulate",
    {"bci emulate [DEVICE [FILE]] [--fault FAULT]...",
     "Play a recording or a simulated signal as a device",
     "Prints the option of bci-runtime that reaches the device. With no DEVICE, lists them.\n"
     "A fault typed on standard input starts at once, and \"none\" ends them all. The kinds:\n"
     "  silence       nothing is sent or answered\n"
     "  stuck         the last values repeat\n"
     "  rail          the values lie at the top of their range\n"
     "  garbage=1     this share of the packets is random bytes\n"
     "  loss=0.5      this share of the packets is lost\n"
     "  delay=1       samples come this many seconds late\n"
     "  bursts=0.5    samples come together, this many seconds apart\n"
     "  drift=0.02    the device's clock runs fast by this share\n"
     "  unplug        the device is gone, and comes back afterwards\n"
     "Faults of electrodes, with their defaults. CHANNEL counts from 1, or is \"all\":\n"
     "  dead:1=0.3    nothing but noise of this size, in the signal's unit\n"
     "  weak:1=0.1    the signal is multiplied by this\n"
     "  hum:1=3500    50 Hz of this amplitude is added\n"
     "  swap:1=5      these two channels change places\n"
     "  gain:all=10   the signal is multiplied by this\n"
     "  turn=2        the armband is turned by this many electrodes; 0.5 is half way to the next",
     {options, input_options},
     0,
     2},
    run};
