"""What is reported when the work on one table crashes or hangs. The other tables go on."""

from tabproof.frames import Note


def failure_note(table: str, cause: str, fate: str) -> Note:
    """Return the note for such a table. `fate` says what became of its numbers."""
    remedy = "Run again. If it fails again, leave its pages out with --pages, and report the fault."
    reason = f"Table {table} could not be checked ({cause}), so its numbers {fate}. {remedy}"
    return {"kind": "failed", "table": table, "reason": reason}
