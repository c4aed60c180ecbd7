"""usage: scapy_esp.py ALG/EALG CK IK PACKET...

Opens each ESP packet with Scapy, and prints its payload and a packet of Scapy's own with the same payload. All in hexadecimal.
"""
import os
import sys

from cryptography.hazmat.primitives.ciphers.aead import AESGCM
from scapy.layers.inet import IP
from scapy.layers.ipsec import ESP, SecurityAssociation
from scapy.packet import Raw

import annex_i

alg, ealg = sys.argv[1].split("/")
integrity, encryption = annex_i.keys(alg, ealg, bytes.fromhex(sys.argv[2]), bytes.fromhex(sys.argv[3]))
sa = SecurityAssociation(
    ESP, spi=0x80000001,
    crypt_algo={"aes-cbc": "AES-CBC", "des-ede3-cbc": "3DES", "aes-gcm": "AES-GCM", "null": "NULL"}[ealg], crypt_key=encryption or None,
    auth_algo={"hmac-sha-1-96": "HMAC-SHA1-96", "hmac-md5-96": "HMAC-MD5-96"}.get(alg, "NULL"), auth_key=integrity or None)


def gmac(covered):
    """Debian's Scapy has no GMAC, so it only frames those packets, and the IV and tag of RFC 4543 are done here."""
    return AESGCM(integrity[:16]).encrypt(integrity[16:] + covered[8:16], b"", covered)


for packet in map(bytes.fromhex, sys.argv[4:]):
    if alg == "aes-gmac":
        assert gmac(packet[:-16]) == packet[-16:]
        packet = packet[:8] + packet[16:-16]
    opened = sa.decrypt(IP(bytes(IP(proto=50) / Raw(packet))))
    own = bytes(sa.encrypt(opened).payload)
    if alg == "aes-gmac":
        own = own[:8] + os.urandom(8) + own[8:]
        own += gmac(own)
    print(bytes(opened.payload).hex(), own.hex())
