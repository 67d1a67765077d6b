"""An i2c-tiny-usb adapter, spoken over QEMU's usb-redir. QEMU's Pi has no I2C controller."""

import struct

# usb-redir's packets
_HELLO, _CONNECT, _INTERFACES, _ENDPOINTS = 0, 1, 4, 5
_SET_CONFIG, _GET_CONFIG, _CONFIG, _CONTROL = 6, 7, 8, 100
_DONE, _STALL = 0, 4
_HEADER = struct.Struct("<III")
_SETUP = struct.Struct("<BBBBHHH")

# USB
_TO_HOST, _VENDORS = 0x80, 0x40
_GET_DESCRIPTOR = 6
_IDS = (0x0403, 0xC631)
_DESCRIPTORS = {
    1: struct.pack("<BBHBBBBHHHBBBB", 18, 1, 0x110, 255, 0, 0, 64, *_IDS, 1, 0, 0, 0, 1),
    2: bytes([9, 2, 18, 0, 1, 1, 0, 0x80, 5, 9, 4, 0, 0, 0, 255, 0, 0, 0]),
}

# The adapter's own requests
_GET_FUNCTIONS, _GET_STATUS, _MESSAGE = 1, 3, 4
_I2C_AND_SMBUS = struct.pack("<I", 0x0EFF0009)
_ACK, _NAK = b"\1", b"\2"


class Adapter:
    """`read(address, length)` and `write(address, data)` raise OSError if no chip answers."""

    def __init__(self, link, read, write):
        self._link = link
        self._read = read
        self._write = write
        self._status = _NAK

    def serve(self):
        self._send(_HELLO, bytes(68))
        while len(header := self._link.read(_HEADER.size)) == _HEADER.size:
            kind, size, number = _HEADER.unpack(header)
            body = self._link.read(size)
            if kind == _HELLO:
                self._send(_INTERFACES, struct.pack("<I32x32s64x", 1, b"\xff"))
                self._send(_ENDPOINTS, (b"\0" + b"\xff" * 15) * 2 + bytes(64))
                self._send(_CONNECT, struct.pack("<BBBBHH", 1, 255, 0, 0, *_IDS))
            elif kind in (_SET_CONFIG, _GET_CONFIG):
                self._send(_CONFIG, b"\0\1", number)
            elif kind == _CONTROL:
                self._send(_CONTROL, self._control(body), number)

    def _send(self, kind, body, number=0):
        self._link.write(_HEADER.pack(kind, len(body), number) + body)
        self._link.flush()

    def _control(self, body):
        endpoint, request, kind, _, value, index, length = _SETUP.unpack_from(body)
        reading, data, status = kind & _TO_HOST, b"", _DONE
        if not kind & _VENDORS:
            data = bytes(length)
            if request == _GET_DESCRIPTOR:
                data = _DESCRIPTORS.get(value >> 8, b"")
                status = _DONE if data else _STALL
        elif request == _GET_FUNCTIONS:
            data = _I2C_AND_SMBUS
        elif request == _GET_STATUS:
            data = self._status
        elif request & _MESSAGE:
            data = self._transfer(index, reading, length, body[_SETUP.size :])
        if not reading:
            return _SETUP.pack(endpoint, request, kind, status, value, index, length)
        data = data[:length]
        return _SETUP.pack(endpoint, request, kind, status, value, index, len(data)) + data

    def _transfer(self, address, reading, length, written):
        data = b""
        try:
            if reading:
                data = self._read(address, length)
            else:
                self._write(address, written)
            self._status = _ACK
        except OSError:
            self._status = _NAK
        return data.ljust(length, b"\xff")  # an undriven bus reads high
