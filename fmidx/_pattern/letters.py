"""IUPAC letters as classes: one bit each for A, C, G and T."""

ANY = 15
LETTER_OF_CLASS = "-ACMGRSVTWYHKDBN"

_CLASSES = {letter: members for members, letter in enumerate(LETTER_OF_CLASS) if members} | {"U": 8}
# For `bytes.translate` and for kernels: 0 for any byte that is no IUPAC letter.
CLASS_OF_BYTE = bytes(_CLASSES.get(chr(byte).upper(), 0) if byte < 128 else 0 for byte in range(256))
_COMPLEMENTS = str.maketrans("ACMGRSVTWYHKDBN", "TGKCYSBAWRDMHVN")


def classes_of(text: str) -> bytes:
    return text.encode(errors="replace").translate(CLASS_OF_BYTE)


def is_word(text: str) -> bool:
    return bool(text) and 0 not in classes_of(text)


def spell(classes: bytes) -> str:
    return classes.translate(LETTER_OF_CLASS.encode().ljust(256)).decode()


def reverse_complement(word: str) -> str:
    """Of upper-case IUPAC letters."""
    return word.translate(_COMPLEMENTS)[::-1]
