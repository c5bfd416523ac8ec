"""Text that is safe to print."""


def printable(text: str) -> str:
    """Users' text without the control characters that a terminal would act on."""
    return "".join(char if char.isprintable() or char == "\n" else " " for char in text)
