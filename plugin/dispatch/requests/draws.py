"""Random choices about riders that do not depend on the course of the run."""

import hashlib

_DIGEST_BYTES = 6  # 48 bits, which a float holds exactly


def draw(seed: int | None, purpose: str, name: str) -> float:
    """A number in [0, 1) that depends on the arguments alone, so that runs stay comparable."""
    text = f"{seed or 0} {purpose} {name}"
    digest = hashlib.blake2b(text.encode(), digest_size=_DIGEST_BYTES).digest()
    possible_digests: int = 256**_DIGEST_BYTES
    return int.from_bytes(digest) / possible_digests
