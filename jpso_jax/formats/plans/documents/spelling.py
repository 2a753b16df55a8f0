"""Bytes as a text that gives the very same bytes again."""

import json


def codec_of(data: bytes) -> str:
    """All that we write is ASCII, so a file's own code page does not matter, unless it is a wide one."""
    codec = json.detect_encoding(data)
    if codec in ("utf-16", "utf-32"):  # with the order of bytes named, its mark stays in the text
        return codec + ("-le" if data.startswith(b"\xff") else "-be")
    return codec.removesuffix("-sig")


def text_of(data: bytes) -> str:
    return data.decode(codec_of(data), "surrogateescape")


def bytes_of(text: str, like: bytes) -> bytes:
    return text.encode(codec_of(like), "surrogateescape")
