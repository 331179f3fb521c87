/* Runs the `sh` blocks of docs/tutorial.md as one script, and checks what the page says will happen. */
#include "tests/support/support.h"

Test(tutorial, its_commands_lead_from_a_recording_to_a_flight) {
    shell_ok("awk '/^```/ { inside = $0 == \"```sh\"; next } inside' '%s' > tutorial.sh",
             source_path("docs/tutorial.md"));
    const char *out = shell_ok("timeout 100 sh -eu tutorial.sh");
    assert_contains(out, "Fit for live use");
    assert_contains(out, "The data are simulated");
    assert_contains(out, "20 of 25 trials right");
    cr_assert(!strstr(out, "  wrong"), "%s", out);
    const char *flight = content_of(scratch_path("drone.log"), NULL);
    assert_contains(flight, "takeoff");
    flight = strstr(flight, "takeoff");
    const char *const commands[] = {"rc 0 30 0 0", "rc 30 0 0 0", "rc 0 0 0 0", "land"};
    for (size_t i = 0; i < COUNT_OF(commands); i++)
        assert_contains(flight, commands[i]);
    shell_ok("test -s train.html && test -s out/gestures/report.html && bci info flight.xdf");
}
