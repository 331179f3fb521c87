#include "core/os/guest.h"

bci_status guest_enter(thread_settings *host, bci_error *err) {
    locale_t plain = newlocale(LC_ALL_MASK, "C", (locale_t)0);
    if (!plain)
        return fail_memory(err);
    host->locale = uselocale(plain);
    fegetenv(&host->floating_point);
    fesetenv(FE_DFL_ENV);
    return BCI_OK;
}

void guest_leave(const thread_settings *host) {
    freelocale(thread_settings_swap(host).locale);
}

thread_settings thread_settings_swap(const thread_settings *settings) {
    thread_settings before = {.locale = uselocale(settings->locale)};
    fegetenv(&before.floating_point);
    fesetenv(&settings->floating_point);
    return before;
}

void process_setting_hold(process_setting *s) {
    mutex_lock(&s->lock);
    if (s->holders++ == 0)
        s->change();
    mutex_unlock(&s->lock);
}

void process_setting_release(process_setting *s) {
    mutex_lock(&s->lock);
    if (--s->holders == 0)
        s->restore();
    mutex_unlock(&s->lock);
}
