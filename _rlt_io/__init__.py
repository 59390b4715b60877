"""File and terminal handling that the `rlt` and `tep` commands share. Not a public interface."""
