# Turns what --help prints (args_help in core/base/args.c) into a manual page. Variables: title, version.
function escaped(text) {
    gsub(/\\/, "\\e", text)
    gsub(/-/, "\\-", text)
    gsub(/'/, "\\(aq", text)
    return "\\&" text
}

function enter(name) {
    if (section != name)
        print ".SH " (section = name)
}

function set_filling(on) {
    if (on != filling)
        print (filling = on) ? ".fi" : ".nf"
}

NR == 1 { usage = substr($0, length("Usage: ") + 1); filling = 1; next }
NR == 3 {
    sub(/\.$/, "")
    print ".TH " toupper(title) " 1 \"\" \"bci " version "\" \"User Commands\"\n.ad l\n.nh"
    print ".SH NAME\n" title " \\- " escaped($0) "\n.SH SYNOPSIS\n" escaped(usage)
    next
}
$0 == "" { after_gap = 1; next }

# An option's value is the word that follows it after one space, unless that begins the help of a long flag.
section != "DESCRIPTION" && match($0, /^  (-., )?--[^ ]+ /) {
    enter("OPTIONS")
    option = substr($0, 3, RLENGTH - 3)
    rest = substr($0, RLENGTH + 1)
    value = match(rest, /^[^ ]+/) ? substr(rest, 1, RLENGTH) : ""
    sub(/^[^ ]* +/, "", rest)
    print ".TP\n\\fB" escaped(option) "\\fR \\fI" escaped(value) "\\fR\n" escaped(rest)
    next
}

usage ~ / COMMAND / && /^  [a-z]/ {
    enter("COMMANDS")
    command = $1
    sub(/^ +[^ ]+ +/, "")
    print ".TP\n.BR " title "\\-" command " (1)\n" escaped($0)
    next
}

# Indented lines are examples and tables, which keep their layout.
{
    if (after_gap && section == "DESCRIPTION")
        print ".PP"
    after_gap = 0
    enter("DESCRIPTION")
    set_filling($0 !~ /^ /)
    print escaped($0)
}

END {
    set_filling(1)
    print ".SH \"EXIT STATUS\"\n0 when done, 1 for bad input or a failure, and 2 for wrong usage."
    print ".SH \"SEE ALSO\"\n.BR " (title == "bci" ? "bci\\-runtime" : "bci") " (1),"
    print "and the manual in\n.I share/bci/docs\nunder the prefix of the installation, such as /usr."
}
