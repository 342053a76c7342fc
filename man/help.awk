# Turns the indented rows of a --help text into roff.

function escaped(text) {
    gsub(/\\/, "\\e", text)
    gsub(/-/, "\\-", text)
    gsub(/'/, "\\(aq", text)
    return "\\&" text
}

/^Examples:/ {
    in_examples = 1
    print ".PP\nFor example:"
    next
}

/^(Usage:|  +mcptt-.*--help)/ { next }
!/^  / { next }

in_examples {
    sub(/^ +/, "")
    print ".IP\n.EX\n" escaped($0) "\n.EE\n.nh"
    next
}

/^   / {
    sub(/^ +/, "")
    print escaped($0)
    next
}

{
    sub(/^ +/, "")
    # A term ends at a gap. One that fills its column ends after its words in capitals.
    if (match($0, /  +/))
        end = RSTART - 1
    else if (match($0, /^[^ ]+( [^ a-z]+| --[a-z]+)*( |$)/))
        end = RLENGTH
    term = substr($0, 1, end)
    meaning = substr($0, end + 1)
    sub(/ +$/, "", term)
    sub(/^ +/, "", meaning)
    print ".TP\n\\fB" escaped(term) "\\fR\n" escaped(meaning)
}
