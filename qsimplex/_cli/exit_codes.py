"""The exit codes, which scripts rely on."""

SUCCESS = 0
BAD_INPUT = 2
UNEXPECTED = 70  # EX_SOFTWARE of sysexits.h
INTERRUPTED = 130  # 128 + SIGINT, as a shell reports it
CLOSED_PIPE = 141  # 128 + SIGPIPE

OF_VERDICT = {"holds": SUCCESS, "holds_up_to_phase": SUCCESS, "fails": 1, "inconclusive": 3}
