"""Stand-in for `uctypes`. Buffers get made-up addresses, aligned no better than the heap aligns them."""

_BUFFERS: list[tuple[int, bytearray]] = []


def addressof(buffer: bytearray) -> int:
    for address, known in _BUFFERS:
        if known is buffer:
            return address
    address = _BUFFERS[-1][0] + len(_BUFFERS[-1][1]) + 48 if _BUFFERS else 0x20010030
    _BUFFERS.append((address, buffer))
    del _BUFFERS[:-16]
    return address


def view_at(address: int, size: int) -> memoryview:
    for start, buffer in _BUFFERS:
        if start <= address and address + size <= start + len(buffer):
            return memoryview(buffer)[address - start : address - start + size]
    raise ValueError("DMA reads outside any buffer")
