# Turns CLI11's --help into a manual page. It wants the variables `page` and `version`.

function roff(text) {
  gsub(/\\/, "\\e", text)
  gsub(/-/, "\\-", text)
  return "\\&" text
}

NR == 1 {
  printf ".TH %s 1 \"\" \"%s\" \"FRHD\"\n.nh\n.ad l\n", toupper(page), version
  printf ".SH NAME\n%s \\- %s\n", page, roff($0)
  next
}

sub(/^Usage: /, "") {
  printf ".SH SYNOPSIS\n%s\n", roff($0)
  next
}

/^[^ ].*:$/ {
  heading = substr($0, 1, length($0) - 1)
  printf ".SH \"%s\"\n", roff(toupper(heading))
  next
}

# A flag or subcommand. Its help starts in column 31, or on the next line if there is no room.
/^  [^ ]/ {
  fits = substr($0, 30, 1) == " " && substr($0, 31) !~ /^(\(Env|Needs:|Excludes:|REQUIRED|\.\.\.)/
  term = fits ? substr($0, 3, 28) : substr($0, 3)
  if (heading == "Subcommands") others = others ",\n.BR " page "-" $1 " (1)"
  sub(/ +$/, "", term)
  printf ".TP\n\\fB%s\\fR\n", roff(term)
  $0 = fits ? substr($0, 31) : ""
}

sub(/^ */, "") && NF { print roff($0) }

END {
  printf ".SH \"SEE ALSO\"\n.BR %s (1)%s\n", page == "frhd" ? "frhd-server" : "frhd", others
}
