#include "toolkit/report/charts/page.h"

#include "core/os/file.h"

#include <stdarg.h>
#include <string.h>

/* The eight colours are Okabe and Ito's, which colour-blind readers tell apart. Their yellow and black are changed to
 * show on both backgrounds. */
static const char stylesheet[] =
    ":root{color-scheme:light dark;--paper:#fff;--ink:#1f2933;--quiet:#5f6b78;--rule:#e1e5ea;--wash:#fdf6e7;"
    "--c0:#0072b2;--c1:#e69f00;--c2:#009e73;--c3:#cc79a7;--c4:#56b4e9;--c5:#d55e00;--c6:#a89b1c;--c7:#44505c}\n"
    "@media(prefers-color-scheme:dark){:root{--paper:#14181d;--ink:#dde3ea;--quiet:#97a3b0;--rule:#2b333c;"
    "--wash:#2a2518;--c0:#3b93d6;--c2:#1fb88d;--c4:#9ad4f5;--c5:#f0762b;--c6:#f0e442;--c7:#b9c3cd}}\n"
    "body{max-width:1160px;margin:0 auto;padding:24px 24px 64px;background:var(--paper);color:var(--ink);"
    "font:15px/1.5 system-ui,sans-serif;overflow-wrap:anywhere}\n"
    "h1{font-size:24px;margin:8px 0 4px}h3{font-size:15px;margin:24px 0 0}\n"
    "h2{font-size:19px;margin:32px 0 4px;padding-top:16px;border-top:1px solid var(--rule)}\n"
    "h1,h2,h3,th{font-weight:600}p{margin:4px 0 8px}.quiet{color:var(--quiet);font-size:14px}\n"
    "code{font:.92em ui-monospace,monospace}summary{cursor:pointer;color:var(--quiet)}\n"
    ".notice{margin:16px 0;padding:10px 16px 10px 32px;background:var(--wash);border-left:3px solid var(--c1)}\n"
    ".verdict{margin:16px 0;padding:10px 18px 6px;border:1px solid var(--rule);border-left:5px solid currentColor}\n"
    ".verdict p{color:var(--ink)}.verdict h2{margin:0 0 6px;padding:0;border:0}.notice li+li{margin-top:6px}\n"
    ".wide{overflow-x:auto}.wide th,.wide .number{overflow-wrap:normal}.wide td.number{white-space:nowrap}\n"
    "details{margin:8px 0}summary b{color:var(--ink);font-size:16px}figure{margin:12px 0 0;max-width:100%}\n"
    "figcaption{font-size:14px;font-weight:600}pre{font:12px ui-monospace,monospace;white-space:pre-wrap;tab-size:2}\n"
    ".columns{display:flex;flex-wrap:wrap;gap:8px 32px;align-items:flex-start}\n"
    "table{border-collapse:collapse;margin:8px 0;font-variant-numeric:tabular-nums}\n"
    "th,td{padding:4px 12px;text-align:left;border-bottom:1px solid var(--rule)}.number{text-align:right}\n"
    ".chart{display:block;max-width:100%;height:auto;font-size:12px;font-variant-numeric:tabular-nums}\n"
    ".chart text{fill:currentColor}.chart .grid{stroke:var(--rule);fill:none}\n"
    ".line{fill:none;stroke:currentColor;stroke-linejoin:round;stroke-linecap:round}.area{fill:currentColor}\n"
    ".band{fill:currentColor;stroke:currentColor;stroke-linejoin:round}\n"
    ".legend{display:flex;flex-wrap:wrap;gap:2px 18px;margin:6px 0;font-size:13px}\n"
    ".legend "
    "i{display:inline-block;width:11px;height:11px;margin-right:6px;border-radius:2px;background:currentColor}\n"
    ".c0{color:var(--c0)}.c1{color:var(--c1)}.c2{color:var(--c2)}.c3{color:var(--c3)}.c4{color:var(--c4)}"
    ".c5{color:var(--c5)}.c6{color:var(--c6)}.c7{color:var(--c7)}.c8{color:var(--ink)}.c9{color:var(--quiet)}\n"
    "@media print{.chart{break-inside:avoid}.legend i{print-color-adjust:exact}}\n";

void page_begin(buffer *page, const char *title) {
    buffer_text(page,
                "<!doctype html>\n<html lang=en>\n<meta charset=utf-8>\n"
                "<meta name=viewport content=\"width=device-width,initial-scale=1\">\n"
                "<meta http-equiv=Content-Security-Policy content=\"default-src 'none';style-src 'unsafe-inline'\">\n");
    page_element(page, "title", "%s", title);
    buffer_format(page, "<style>\n%s</style>\n<body>\n", stylesheet);
    page_element(page, "h1", "%s", title);
}

void page_element(buffer *page, const char *opening, const char *format, ...) {
    char text[4096];
    va_list list;
    va_start(list, format);
    vsnprintf(text, sizeof text, format, list);
    va_end(list);
    buffer_format(page, "<%s>", opening);
    buffer_markup(page, text);
    buffer_format(page, "</%.*s>\n", (int)strcspn(opening, " "), opening);
}

void page_notice(buffer *page, const char *const *texts, size_t count) {
    if (count == 0)
        return;
    buffer_text(page, "<ul class=notice>\n");
    for (size_t i = 0; i < count; i++)
        page_element(page, "li", "%s", texts[i]);
    buffer_text(page, "</ul>\n");
}

bci_status page_save(buffer *page, const char *path, bci_error *err) {
    buffer_text(page, "</body>\n</html>\n");
    TRY(buffer_check(page, err));
    return file_write(path, page->data, page->size, err);
}
