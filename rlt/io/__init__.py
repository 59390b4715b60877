"""File and terminal handling that the `rlt` and `tep` commands share."""

LATE_THREAD = "rlt, past its time limit"  # the name of a thread that is left behind, which a command need not wait for
