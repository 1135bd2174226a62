"""Find each packet's innermost IPv4 header, behind VLAN tags and inside tunnels."""

import numpy as np

from etl.read.recordings.batch import Numbers

UDP = 17
_IP_IN_IP, _GRE = 4, 47
_IPV4 = 0x0800
_VLAN_TAGS = (0x8100, 0x88A8, 0x9100)
_ETHERNET = (12, 14)
_LINKS = (_ETHERNET, (14, 16), (0, 20))
"""Where Ethernet and Linux cooked v1 and v2 name the protocol, and where their payload starts."""
_BARE_LINKS = (4, 0)
"""The header sizes of loopback and raw IP."""
_BRIDGED, _ERSPAN_2, _ERSPAN_3 = 0x6558, 0x88BE, 0x22EB
_VXLAN_PORTS, _GENEVE_PORT = (4789, 8472), 6081
_DEPTH = 3


def big_endian(data: Numbers, at: Numbers) -> Numbers:
    number: Numbers = data[at].astype(np.int64) << 8 | data[at + 1]
    return number


def after_header(data: Numbers, ip: Numbers) -> Numbers:
    at: Numbers = ip + (data[ip] & 0xF).astype(np.int64) * 4
    return at


def is_fragment(data: Numbers, ip: Numbers) -> Numbers:
    found: Numbers = (ip >= 0) & (big_endian(data, ip + 6) & 0x3FFF != 0)
    return found


def outermost(data: Numbers, starts: Numbers, ends: Numbers) -> Numbers:
    """Where each packet's first IPv4 header is, or -1. The link's type is told by its bytes."""
    ip = np.full(len(starts), -1)
    for link in _LINKS:
        left = np.flatnonzero(ip < 0)
        ip[left] = _behind(data, starts[left], ends[left], link)
    for size in _BARE_LINKS:
        # Without a link header to name the protocol, IP's length field must fit the packet.
        at = starts + size
        fits = _is_ip(data, at, ends) & (at + big_endian(data, at + 2) >= ends)
        ip = np.where((ip < 0) & fits, at, ip)
    return ip


def innermost(data: Numbers, ip: Numbers, ends: Numbers, *, in_fragments: bool) -> Numbers:
    """Follow the tunnels from these headers. A fragment is entered only if it is asked for."""
    ip = ip.copy()
    for _ in range(_DEPTH):
        # Only the first fragment has the tunnel's header.
        is_closed = big_endian(data, ip + 6) & (0x1FFF if in_fragments else 0x3FFF) != 0
        port = big_endian(data, after_header(data, ip) + 2)
        may_be_tunnel = (data[ip + 9] != UDP) | np.isin(port, (*_VXLAN_PORTS, _GENEVE_PORT))
        chosen = np.flatnonzero((ip >= 0) & ~is_closed & may_be_tunnel)
        inner = _inside(data, ip[chosen], ends[chosen])
        if not (inner >= 0).any():
            break
        ip[chosen[inner >= 0]] = inner[inner >= 0]
    return ip


def _is_ip(data: Numbers, at: Numbers, ends: Numbers) -> Numbers:
    found: Numbers = (data[at] >> 4 == 4) & (data[at] & 0xF >= 5) & (at + 20 <= ends)
    return found & np.isin(data[at + 9], (UDP, _IP_IN_IP, _GRE))


def _behind(data: Numbers, starts: Numbers, ends: Numbers, link: tuple[int, int]) -> Numbers:
    kind, at = big_endian(data, starts + link[0]), starts + link[1]
    for _ in range(_DEPTH):
        if not (is_tagged := np.isin(kind, _VLAN_TAGS)).any():
            break
        kind, at = np.where(is_tagged, big_endian(data, at + 2), kind), at + 4 * is_tagged
    return np.where((kind == _IPV4) & _is_ip(data, at, ends), at, -1)


def _inside(data: Numbers, ip: Numbers, ends: Numbers) -> Numbers:
    protocol, at = data[ip + 9], after_header(data, ip)
    flags, kind = data[at].astype(np.int64), big_endian(data, at + 2)
    # GRE's flags announce a checksum, a key and a sequence number. ERSPAN I has none of them.
    is_gre, is_numbered = protocol == _GRE, flags >> 4 & 1
    body = at + 4 * (1 + (flags >> 7) + (flags >> 5 & 1) + is_numbered)
    frames = (
        (is_gre & (kind == _BRIDGED), body),
        (is_gre & (kind == _ERSPAN_2), body + 8 * is_numbered),
        (is_gre & (kind == _ERSPAN_3), body + 12 + 8 * (data[body + 11] & 1)),
        ((protocol == UDP) & np.isin(kind, _VXLAN_PORTS), at + 16),
        ((protocol == UDP) & (kind == _GENEVE_PORT), at + 16 + 4 * (data[at + 8] & 0x3F)),
    )
    frame = np.select([each[0] for each in frames], [each[1] for each in frames], default=-1)
    bare = np.select([protocol == _IP_IN_IP, is_gre & (kind == _IPV4)], [at, body], default=-1)
    bare = np.where(_is_ip(data, bare, ends), bare, -1)
    return np.where(frame >= 0, _behind(data, frame, ends, _ETHERNET), bare)
